import { type FlatValue, Tag } from '../data/values-format.js';

/** An object with this method travels as the plain value that it returns. If it throws, the capture is refused. */
export const travelsAs = Symbol.for('firesteel.travelsAs');

/** A captured value as plain data, which both MessagePack and `postMessage` keep. */
export interface Payload extends FlatValue {
  /** Equal for two payloads if and only if the source of all their functions is. */
  shape: string;
  /** About how many bytes it takes. */
  size: number;
  codes: Code[];
  modules: ModuleName[];
  /** What each handle travels as. */
  handles: Payload[];
  classes: ClassState[];
  /** True if it is here only to make a class known, so that a function's own copy of the class takes precedence. */
  onlyClass: boolean;
}

/** The source of a factory for one function, and the way back to the user's file. */
export interface Code {
  id: string;
  text: string;
  file: string;
  /** Offsets into `text`, ascending, with the line and column that each came from. */
  offsets: number[];
  lines: number[];
  columns: number[];
}

/** Where an executor finds library code. */
export type ModuleName =
  | { kind: 'global' | 'builtin' | 'registered' | 'commonjs' | 'esm'; name: string }
  | { kind: 'import'; name: string; from: string };

/** All that a class can reach: its statics, the variables its methods use, and so on. */
export interface ClassState {
  name: string;
  digest: string;
  /** The numbers of those objects in this payload, in an order that depends only on the digest; -1 if absent. */
  members: number[];
}

export const CaptureTag = {
  function: Tag.extension,
  class: Tag.extension + 1,
  prototype: Tag.extension + 2,
  member: Tag.extension + 3,
  bound: Tag.extension + 4,
  /** Something of Node's that is made again by a call, such as a TextDecoder. */
  remade: Tag.extension + 5,
  export: Tag.extension + 6,
  handle: Tag.extension + 7,
  /** A variable that is assigned to, or that a class uses. Its users share it as `{ value }`. */
  cell: Tag.extension + 8,
  /** Just those fields of an object that a function reads. */
  excerpt: Tag.extension + 9,
  /** A module's `require`, `import` or `import.meta`. */
  moduleTool: Tag.extension + 10,
  /** The captured value, then classes that it may reach through records. */
  withClasses: Tag.extension + 11,
} as const;
