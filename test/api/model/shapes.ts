import fc from 'fast-check';

export class Point {
  constructor(
    readonly a,
    readonly b,
  ) {}
}
class Pixel extends Point {}

/** Each makes a value from a whole number. Some overlap, so that equal keys arrive by different routes. */
export const leaves = {
  int: (n) => n,
  negative: (n) => -n,
  half: (n) => n / 2,
  wide: (n) => 2 ** 31 - 3 + n,
  special: (n) => [NaN, -0, Infinity, 2 ** 53][n % 4],
  bigint: (n) => BigInt(n) << BigInt(n % 3 ? 0 : 70),
  digits: (n) => String(n),
  long: (n) => `a long prefix that many keys have in common ${n}`,
  latin: (n) => `${'é'.repeat(n % 3)}${n}`,
  unicode: (n) => `${['日本', '😀', '\ud800', '\0', '\uffff'][n % 5]}${n}`,
  absent: (n) => [null, undefined, true, false][n % 4],
  date: (n) => new Date(n),
  bytes: (n) => (n % 2 ? Buffer.from(String(n)) : Float64Array.of(n, 0.5)),
  list: (n) => Array.from({ length: n % 4 }, (_, i) => n + i / 2),
};

export const wrappers = {
  bare: (leaf) => leaf,
  tuple: (leaf) => [7, leaf],
  triple: (leaf) => [7, leaf, 'z'],
  array: (leaf) => [1.5, 2, 3, 4, 5, 6, 7, 8, 9, leaf],
  object: (leaf) => ({ a: 7, b: leaf }),
  reversed: (leaf) => ({ b: leaf, a: 7 }),
  wider: (leaf) => ({ a: 7, b: leaf, c: { d: [leaf] } }),
  instance: (leaf) => new Point(7, leaf),
  subclass: (leaf) => new Pixel(7, leaf),
};

export type Shape = [wrapper: string, leaf: string];
export const make = ([wrapper, leaf]: Shape, n: number) => wrappers[wrapper](leaves[leaf](n));

/** Pairs of one shape. Runs follow each other inside a partition, which makes a fast path give way in mid-flow. */
export interface Run {
  key: Shape;
  value: Shape;
  length: number;
  distinctKeys: number;
}

export const pairsOf = (runs: Run[]): [unknown, unknown][] =>
  runs.flatMap(({ key, value, length, distinctKeys }) =>
    Array.from({ length }, (_, i): [unknown, unknown] => [make(key, (i * 7919) % distinctKeys), make(value, i)]),
  );

export const shapes = (wrapperNames = Object.keys(wrappers), leafNames = Object.keys(leaves)) =>
  fc.tuple(fc.oneof(fc.constant(wrapperNames[0]), fc.constantFrom(...wrapperNames)), fc.constantFrom(...leafNames));

/** Mostly short runs, and some that fill more than a batch. */
export const runs = (key = shapes()) =>
  fc.array(
    fc
      .record({
        key,
        value: shapes(),
        length: fc.oneof(
          { arbitrary: fc.nat(12), weight: 7 },
          { arbitrary: fc.integer({ min: 1000, max: 5000 }), weight: 1 },
        ),
        repeats: fc.integer({ min: 1, max: 4 }),
      })
      .map(({ repeats, ...run }): Run => ({ ...run, distinctKeys: 1 + Math.floor(run.length / repeats) })),
    { maxLength: 4 },
  );

/** Text that is equal only for identical values or, `asKey`, for values that are equal as keys. */
export function show(value, asKey = false): string {
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value === 'bigint') return `${value}n`;
  if (typeof value !== 'object' || value === null) return !asKey && Object.is(value, -0) ? '-0' : String(value);
  if (value instanceof Date) return `Date(${value.getTime()})`;
  if (Array.isArray(value)) return `[${value.map((item) => show(item, asKey))}]`;
  if (ArrayBuffer.isView(value)) return `${value.constructor.name}(${[...(value as Uint8Array)]})`;
  const names = asKey ? Object.keys(value).sort() : Object.keys(value);
  return `${value.constructor.name}{${names.map((name) => `${name}:${show(value[name], asKey)}`)}}`;
}

export const showKey = (key) => show(key, true);
