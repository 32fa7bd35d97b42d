import { runInThisContext } from 'node:vm';
import { lastAtMost, lineStarts } from './edits.js';
import type { Code } from './payload.js';
import { Recent } from './recent.js';
import { mapFrames, type Mapper } from './stack.js';

/** What a restored class is given, and gives back. */
export interface ClassArgument {
  parent: unknown;
  keys: unknown[];
  compile?: (code: string) => Factory;
}

export type Factory = (argument?: ClassArgument) => [setVariables: (values: unknown[]) => void, fn: object];

export interface Compiled {
  factory: Factory;
  /** Held so that stack frames stay mapped. */
  mapper: Mapper;
}

const compiled = new Recent<string, Compiled>(1024);
let count = 0;

/**
 * V8 keeps its type feedback with the compiled code. Payloads of one shape share it, so later jobs start optimized,
 * and other shapes do not, so a helper such as `keyBy`'s arrow sees one callee.
 */
export function compileCached(code: Code, shape: string): Compiled {
  return compiled.get(shape + code.id, () => compile(code));
}

export function compile(code: Code, inClass?: ClassArgument['compile']): Compiled {
  const filename = `firesteel:${count++}`;
  const mapper: Mapper = (line, column) => {
    if (code.offsets.length === 0) return { file: code.file, line: line + 1, column: column + 1 };
    const offset = lineStarts(code.text)[line] + column;
    const at = lastAtMost(code.offsets, offset);
    return { file: code.file, line: code.lines[at], column: code.columns[at] + Math.max(0, offset - code.offsets[at]) };
  };
  mapFrames(filename, mapper);
  const factory =
    inClass?.(`${code.text}\n//# sourceURL=${filename}`) ?? (runInThisContext(code.text, { filename }) as Factory);
  return { factory, mapper };
}
