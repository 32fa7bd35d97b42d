import { WeakValues } from './recent.js';
import type { Position } from './script.js';

/** From a line and column of compiled code, counted from 0, to what the user wrote. */
export type Mapper = (line: number, column: number) => Position;

const mappers = new WeakValues<Mapper>();
let installed = false;

/** Makes the frames of the script compiled under `name` show the user's file and line, while `mapper` is held. */
export function mapFrames(name: string, mapper: Mapper): void {
  mappers.set(name, mapper);
  if (installed) return;
  installed = true;
  const format = Error.prepareStackTrace ?? ((error, sites) => [error, ...sites].map(String).join('\n    at '));
  Error.prepareStackTrace = (error, sites) => {
    const stack: unknown = format(error, sites);
    return typeof stack === 'string' ? mapStack(stack, sites) : stack;
  };
}

function mapStack(stack: string, sites: NodeJS.CallSite[]): string {
  let from = 0;
  for (const site of sites) {
    const [name, line, column] = [site.getScriptNameOrSourceURL() ?? '', site.getLineNumber(), site.getColumnNumber()];
    const mapper = mappers.get(name);
    const compiled = `${name}:${line}:${column}`;
    const at = mapper ? stack.indexOf(compiled, from) : -1;
    if (!mapper || at < 0) continue;
    const position = mapper(line! - 1, column! - 1);
    const original = `${position.file}:${position.line}:${position.column}`;
    stack = stack.slice(0, at) + original + stack.slice(at + compiled.length);
    from = at + original.length;
  }
  return stack;
}

/** An error's stack, in which restored functions have the user's file and line. */
export function userStack(error: Error): string {
  return typeof error.stack === 'string' ? error.stack : String(error);
}
