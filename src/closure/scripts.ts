import { existsSync, readFileSync, realpathSync } from 'node:fs';
import { SourceMap } from 'node:module';
import { basename, isAbsolute, join, sep } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { packageRoot } from '../config/package.js';
import { lastAtMost, lineStarts, shift, type Shifts } from './edits.js';
import { type Internals, visitScripts } from './inspector.js';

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
    const file =
      edited || !isAbsolute(this.file)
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

const byId = new Map<string, Script>();
const byFile = new Map<string, Script>();
const ownFolders = ['dist', 'src'].map((folder) => join(packageRoot, folder) + sep);
const generated = new Script('<generated code>', 'program');

export function addScript(script: Script): void {
  byFile.set(script.file, script);
}

export function fileOf(url: string): string {
  return url.startsWith('file:') ? fileURLToPath(url) : url;
}

/** The package that a file is in: its name, its folder and the path from there. */
export function packageOf(file: string): { name: string; folder: string; path: string } | undefined {
  const match = /^(.*[\\/]node_modules[\\/]((?:@[^\\/]+[\\/])?[^\\/]+))[\\/](.*)$/.exec(file);
  return match ? { folder: match[1], name: match[2].replace('\\', '/'), path: match[3] } : undefined;
}

export function originOf(file: string): Origin {
  if (file.startsWith('node:')) return 'node';
  if (ownFolders.some((folder) => file.startsWith(folder))) return 'firesteel';
  const folder = packageOf(file)?.folder;
  // A program may itself be installed as a package, and importing it would run it again.
  return folder && folder !== packageRoot && folder !== entryPackage() ? 'package' : 'program';
}

let entry: { folder?: string } | undefined;
function entryPackage(): string | undefined {
  const [, path = ''] = process.argv;
  return (entry ??= { folder: existsSync(path) ? packageOf(realpathSync(path))?.folder : undefined }).folder;
}

/** Asks V8 for the scripts that our loader did not compile. */
function discoverScripts(wantedId?: string): void {
  visitScripts(({ scriptId, url, isModule, sourceMapURL, startLine, startColumn }, readSource) => {
    const file = fileOf(url);
    // Generated code comes and goes, so it is remembered only if it is asked for.
    if (byId.has(scriptId) || ((!url || url.startsWith('firesteel:')) && scriptId !== wantedId)) return;
    const origin = originOf(file);
    const details = origin === 'program' && { source: readSource(), map: sourceMapURL, startLine, startColumn };
    const script = new Script(file || generated.file, origin, { isModule, ...details });
    byId.set(scriptId, script);
    if (byFile.get(file)?.source !== script.source || isModule) addScript(script);
  });
}

/** The script of a function, if that is known without asking V8. */
export function knownScriptOf({ location, scopes }: Internals): Script | undefined {
  const marked = scopes.find(({ object }) => SCRIPT_VARIABLE in object)?.object[SCRIPT_VARIABLE];
  return marked instanceof Script ? marked : location && byId.get(location.scriptId);
}

export function scriptOf(internals: Internals): Script {
  if (!knownScriptOf(internals)) discoverScripts(internals.location?.scriptId);
  return knownScriptOf(internals) ?? generated;
}

export function markAsOwn(scriptId: string): void {
  if (!byId.has(scriptId)) byId.set(scriptId, new Script('firesteel', 'firesteel', { isModule: true }));
}

export function scriptNamed(file: string): Script | undefined {
  if (!byFile.has(file)) discoverScripts();
  return byFile.get(file);
}

/** The ES modules loaded so far, in order, so that a package's entry point comes before its inner files. */
export function loadedModules(): Script[] {
  discoverScripts();
  return [...byId.values()].filter((script) => script.isModule);
}

export function shortPosition({ file, line }: Position): string {
  return `${basename(file)}:${line}`;
}
