import { basename } from 'node:path';
import { Recent } from './recent.js';
import { fileOf, shortPosition } from './script.js';
import { originOf, scriptNamed } from './scripts.js';

export interface Frame {
  file: string;
  /** From 0, as the inspector counts. */
  line: number;
  column: number;
}

const sites = new Recent<string, string>(4096);

/** The innermost frames of the current stack, unmapped. */
export function frames(limit: number): Frame[] {
  const { prepareStackTrace, stackTraceLimit } = Error;
  const holder: { stack?: NodeJS.CallSite[] } = {};
  Error.prepareStackTrace = (_, stack) => stack;
  Error.stackTraceLimit = limit;
  try {
    Error.captureStackTrace(holder, frames);
    return holder.stack!.map((site) => ({
      file: fileOf(site.getScriptNameOrSourceURL() ?? ''),
      line: (site.getLineNumber() ?? 1) - 1,
      column: (site.getColumnNumber() ?? 1) - 1,
    }));
  } finally {
    Object.assign(Error, { prepareStackTrace, stackTraceLimit });
  }
}

/** 'job.ts:12': the nearest caller outside Firesteel. */
export function callSite(): string {
  const isCaller = ({ file }: Frame): boolean => file !== '' && !['firesteel', 'node'].includes(originOf(file));
  const frame = frames(8).find(isCaller) ?? frames(64).find(isCaller);
  if (!frame) return '<unknown>';
  const { file, line, column } = frame;
  return sites.get(`${file}:${line}:${column}`, () => {
    const script = scriptNamed(file);
    return script?.source
      ? shortPosition(script.positionAt(script.offsetAt(line, column)))
      : `${basename(file)}:${line + 1}`;
  });
}
