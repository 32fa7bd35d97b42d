import { readFileSync } from 'node:fs';
import { SourceMap } from 'node:module';
import { basename, isAbsolute } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { lastAtMost, lineStarts, shift, type Shifts } from './edits.js';

/** A place in what the user wrote. Lines and columns count from 1. */
export interface Position {
  file: string;
  line: number;
  column: number;
}

export type Origin = 'program' | 'firesteel' | 'package' | 'node';

/** Our loader leaves the Script in a variable of this name, where every function of the module can see it. */
export const SCRIPT_VARIABLE = '$$script';

interface ScriptDetails {
  /** The text that V8 compiled. Only the program's is kept. */
  source?: string;
  isModule?: boolean;
  /** The JSON of a source map, or its URL. */
  map?: string;
  /** Set if `source` was edited after the map was made. */
  edited?: { from: string; shifts: Shifts };
  startLine?: number;
  startColumn?: number;
}

/** One compiled file, and the way from its positions back to the user's. */
export class Script {
  readonly source: string;
  readonly isModule: boolean;
  private lines?: number[];
  private mappedLines?: number[];
  private map?: SourceMap | null;

  constructor(
    readonly file: string,
    readonly origin: Origin,
    private readonly details: ScriptDetails = {},
  ) {
    this.source = details.source ?? '';
    this.isModule = details.isModule ?? false;
  }

  /** From V8's line and column, which count from 0. */
  offsetAt(line: number, column: number): number {
    const { startLine = 0, startColumn = 0 } = this.details;
    return (this.lines ??= lineStarts(this.source))[line - startLine] + column - (line === startLine ? startColumn : 0);
  }

  /** Where a function starts, or -1. V8's location is somewhere inside it. */
  offsetOf(text: string, { lineNumber, columnNumber = 0 }: { lineNumber: number; columnNumber?: number }): number {
    const inside = this.offsetAt(lineNumber, columnNumber);
    const offset = this.source.lastIndexOf(text, inside);
    return offset >= 0 && inside <= offset + text.length ? offset : -1;
  }

  positionAt(offset: number): Position {
    const { edited, startLine = 0, startColumn = 0 } = this.details;
    if (edited) offset = shift(offset, edited.shifts.after, edited.shifts.before);
    const lines = (this.mappedLines ??= lineStarts(edited?.from ?? this.source));
    const row = lastAtMost(lines, offset);
    const [line, column] = [row + startLine, offset - lines[row] + (row === 0 ? startColumn : 0)];
    if (this.map === undefined) this.map = this.readMap();
    const entry = this.map?.findEntry(line, column);
    if (!entry || !('originalSource' in entry) || entry.originalLine === undefined) {
      return { file: this.file, line: line + 1, column: column + 1 };
    }
    // A map given as JSON is our compiler's, and may have been made for another file with the same text.
    const file =
      this.details.map!.startsWith('{') || !isAbsolute(this.file)
        ? this.file
        : fileOf(new URL(entry.originalSource, pathToFileURL(this.file)).href);
    return { file, line: entry.originalLine + 1, column: entry.originalColumn + 1 };
  }

  private readMap(): SourceMap | null {
    const { map } = this.details;
    try {
      if (!map) return null;
      if (map.startsWith('{')) return new SourceMap(JSON.parse(map));
      const inline = /^data:.*?base64,/.exec(map);
      const json = inline
        ? Buffer.from(map.slice(inline[0].length), 'base64')
        : readFileSync(new URL(map, pathToFileURL(this.file)));
      return new SourceMap(JSON.parse(json.toString()));
    } catch {
      return null; // A missing map costs only the accuracy of line numbers.
    }
  }
}

export const mapUrlIn = (source: string): string | undefined => /\n\/\/# sourceMappingURL=(\S+)\s*$/.exec(source)?.[1];

export function fileOf(url: string): string {
  return url.startsWith('file:') ? fileURLToPath(url) : url;
}

export function shortPosition({ file, line }: Position): string {
  return `${basename(file)}:${line}`;
}
