// A value is written breadth first, as a list of tags and a list of atoms. Meeting an object writes only what is
// needed to create it empty; its contents follow when its turn comes. So cycles and depth need no special care.
// Object files hold these numbers: add to the lists, and never reorder them.

export type Atom = string | number | Uint8Array;

/** A flattened value. Its atoms are those that MessagePack and `postMessage` both keep exactly. */
export interface FlatValue {
  tags: Uint8Array;
  atoms: Atom[];
}

export const Tag = {
  undefined: 0,
  null: 1,
  false: 2,
  true: 3,
  number: 4,
  negativeZero: 5,
  nan: 6,
  string: 7,
  utf16: 8,
  bigint: 9,
  registeredSymbol: 10,
  wellKnownSymbol: 11,
  /** An object met before, by its number. */
  seen: 12,
  /** An array with no holes and no other properties. */
  array: 13,
  /** An object of ordinary properties, with a prototype and keys not met before. */
  newShape: 14,
  knownShape: 15,
  /** Any other object: its kind, its prototype and each property's attributes are spelled out. */
  general: 16,
  builtInPrototype: 17,
  namedPrototype: 18,
  /** Tags from here on belong to subclasses of the writer and reader, and are never stored. */
  extension: 64,
} as const;

export const Kind = {
  object: 0,
  array: 1,
  map: 2,
  set: 3,
  date: 4,
  regExp: 5,
  error: 6,
  arrayBuffer: 7,
  view: 8,
  url: 9,
  searchParams: 10,
  boxed: 11,
} as const;

export const Attribute = { enumerable: 1, writable: 2, configurable: 4, accessor: 8 } as const;

export const viewTypes = [
  Buffer,
  DataView,
  Int8Array,
  Uint8Array,
  Uint8ClampedArray,
  Int16Array,
  Uint16Array,
  Int32Array,
  Uint32Array,
  Float32Array,
  Float64Array,
  BigInt64Array,
  BigUint64Array,
];

export const builtInPrototypes: object[] = [
  ...[Object, Array, Map, Set, Date, RegExp, ArrayBuffer, URL, URLSearchParams, Number, String, Boolean, BigInt],
  ...[Error, AggregateError, EvalError, RangeError, ReferenceError, SyntaxError, TypeError, URIError],
  ...viewTypes,
].map((type) => type.prototype);
