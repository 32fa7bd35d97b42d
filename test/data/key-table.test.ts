import fc from 'fast-check';
import { expect, test } from 'vitest';
import { KeyTable } from '../../src/data/key-table.js';
import { Random } from '../../src/data/random.js';

const kinds = {
  'dense integers': (n) => n,
  'sparse and negative integers': (n) => Math.imul(n, 0x9e3779b1),
  fractions: (n) => n + 0.5,
  'short text': (n) => '\0'.repeat(n % 4) + (n >> 2).toString(36),
  'long or wide text': (n) => (n % 2 ? `a rather long key ${n}` : `ключ${n}`),
  'text around the longest that is kept as words': (n) => `${n >> 3}`.padEnd(121 + (n % 8), '\0'),
  'wide text around that length': (n) => `${n >> 3}`.padEnd(59 + (n % 8), 'я'),
  pairs: (n) => [n % 97, Math.floor(n / 97)],
  triples: (n) => [n % 97, Math.floor(n / 97), 0],
  'mixed tuples': (n) => [`${n % 97}`, n],
  'tuples that part one text differently': (n) => [`${n >> 2}000`.slice(0, n % 4), `${n >> 2}000`.slice(n % 4)],
  'nested tuples': (n) => [[[n >> 2], 0.5], [[n >> 2, 0.5]], [n >> 2, [0.5]], [n >> 2, 0.5, null, true]][n % 4],
  'tuples around the longest that is kept as words': (n) => Array.from({ length: 14 + (n % 4) }, () => n >> 2),
  'tuples that hold an object': (n) => ['a', { id: n }],
  objects: (n) => ({ id: n }),
  'objects of two fields': (n) => ({ id: n % 97, page: Math.floor(n / 97) }),
  'objects with text': (n) => ({ id: `${n}` }),
  'objects of five fields': (n) => ({ a: 1, b: 2, c: 3, d: n % 2 ? 'x' : 4, id: n }),
  'tuples of one text': (n) => [`${n}`],
  bigints: (n) => BigInt(n),
};

function slotsOf(table, keys, add) {
  const slots = new Int32Array(keys.length);
  table.lookUp(keys, keys.length, slots, add);
  return [...slots];
}

test('keys of every form get the slots that a Map would give, as forms change and the table grows', () => {
  const agrees = (names, seed, spread) => {
    const random = new Random(seed);
    const keys = names.flatMap((name) => Array.from({ length: 6000 }, () => kinds[name](random.below(spread))));
    const model = new Map();
    const idOf = (key) => (typeof key === 'bigint' ? `${key}n` : JSON.stringify(key));
    for (const key of keys) if (!model.has(idOf(key))) model.set(idOf(key), model.size);
    const table = new KeyTable();
    expect(slotsOf(table, keys, true)).toEqual(keys.map((key) => model.get(idOf(key))));
    const others = Object.values(kinds).flatMap((make) =>
      Array.from({ length: 100 }, () => make(random.below(2 * spread))),
    );
    expect(slotsOf(table, others, false)).toEqual(others.map((key) => model.get(idOf(key)) ?? -1));
    table.release();
  };
  const names = fc.array(fc.constantFrom(...Object.keys(kinds)), { minLength: 1, maxLength: 3 });
  fc.assert(fc.property(names, fc.nat(), fc.constantFrom(50, 5000, 100_000), agrees), { seed: 1, numRuns: 60 });
});

test('long texts with one hash stay apart', () => {
  // Among so many, some twenty pairs share their 32-bit hash.
  const random = new Random(1);
  const keys = Array.from({ length: 400_000 }, (_, i) => `${random.below(1e9)} and ${i}`.padEnd(20));
  const table = new KeyTable();
  slotsOf(table, keys, true);
  expect(table.size).toBe(keys.length);
});

test('keys are equal by structure', () => {
  const same = [
    [0, -0],
    [NaN, NaN],
    [
      [1, -0],
      [1, 0],
    ],
    [
      { a: 1, b: 2 },
      { b: 2, a: 1 },
    ],
    [
      { a: 'x', b: -0 },
      { b: 0, a: 'x' },
    ],
    [
      ['x', NaN],
      ['x', NaN],
    ],
    [new Date(5), new Date(5)],
    [new Set([1, 2]), new Set([2, 1])],
    [/a/, /a/],
  ];
  const different = [
    [1, 1n],
    [1, '1'],
    [0.5, [0, 0x3fe00000]],
    [null, undefined],
    [
      [1, 2],
      [1, 2, 0],
    ],
    [{ a: undefined }, { b: undefined }],
    [{ a: 'x' }, ['x']],
    [{ a: 'x' }, { b: 'x' }],
    [
      ['x', null],
      ['x', undefined],
    ],
    [/a/, /b/],
    [Buffer.of(1), Int8Array.of(1)],
  ];
  for (const keys of same) expect(slotsOf(new KeyTable(), keys, true), String(keys)).toEqual([0, 0]);
  for (const keys of different) expect(slotsOf(new KeyTable(), keys, true), String(keys)).toEqual([0, 1]);
});
