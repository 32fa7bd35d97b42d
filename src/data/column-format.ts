/** The first byte of a column. Object files and checkpoints store these numbers, so they never change. */
export const Column = {
  /** Anything, through `packValue`. */
  Packed: 0,
  Int32: 1,
  Float64: 2,
  /** Lengths, then all the characters. */
  Latin1: 3,
  Utf16: 4,
  /** Arrays of one short length: the length, then a column for each position. */
  Tuple: 5,
  /** Arrays: lengths, then one column of all their items. */
  List: 6,
  /** Arrays of numbers: lengths, then the numbers. */
  Int32List: 7,
  Float64List: 8,
  /** Objects with the same class and keys: the class's name and the keys, then a column for each key. */
  Struct: 9,
  /** A `Kind` for each value, then a column for each kind that is present and not a constant. */
  Mixed: 10,
  /** Lengths, then the numbers. */
  Float64Arrays: 11,
  /** Strings that repeat: a count, a byte for each value, then a column of the distinct ones. */
  Dictionary: 12,
} as const;

export const Kind = { Undefined: 0, Null: 1, False: 2, True: 3, Number: 4, String: 5, Array: 6, Other: 7 } as const;

/** Deeper values, cycles among them, are packed whole. */
export const MAX_DEPTH = 8;
export const MAX_TUPLE = 8;
export const MAX_FIELDS = 128;
