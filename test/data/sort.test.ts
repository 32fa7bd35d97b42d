import fc from 'fast-check';
import { expect, test } from 'vitest';
import { compareKeys, directed } from '../../src/data/order.js';
import { sortedOrder } from '../../src/data/sort.js';
import { rangeRoute } from '../../src/executor/operators/range-route.js';
import { rangePartition } from '../../src/plan/partitioner.js';

const number = fc.oneof(
  fc.integer({ min: -3, max: 3 }),
  fc.double(),
  fc.constantFrom(-0, NaN, 2 ** 40 + 1, 2 ** 40 + 2),
);
const from = (...units) => fc.string({ unit: fc.constantFrom(...units), maxLength: 12, size: 'max' });
const text = fc.oneof(
  from('a', '\0', 'ÿ'),
  from('a', 'я', '\ud800'),
  from('a', 'b').map((tail) => 'x'.repeat(200) + tail),
);
const kinds = [
  number,
  from('a', '\0'),
  text,
  fc.date(),
  fc.tuple(from('a'), number),
  fc.tuple(fc.nat(1), fc.tuple(fc.nat(1), text)),
  fc.option(number),
  fc.array(fc.nat(2)),
];

test('the radix sort gives the order of a stable sort by comparing', () => {
  const agrees = (keys, ascending) => {
    const compare = directed(undefined, ascending);
    expect([...sortedOrder(keys, ascending)]).toEqual([...keys.keys()].sort((a, b) => compare(keys[a], keys[b])));
  };
  const keys = (maxLength) => fc.oneof(...kinds.map((kind) => fc.array(kind, { maxLength, size: 'max' })));
  fc.assert(fc.property(keys(300), fc.boolean(), agrees), { seed: 1, numRuns: 200 });
  fc.assert(fc.property(keys(6000), fc.boolean(), agrees), { seed: 2, numRuns: 12 });
});

test('routing by rank gives the partition of a search by comparing', () => {
  const agrees = ([bounds, keys], ascending) => {
    bounds.sort(compareKeys);
    const all = [...keys, ...bounds, null];
    const expected = all.map((key) => rangePartition(key, bounds, compareKeys, ascending));
    expect(all.map(rangeRoute(bounds, undefined, ascending))).toEqual(expected);
  };
  const edges = [from('þ', 'ÿ', 'Ā', 'a'), fc.constantFrom(-Infinity, Infinity, 0, -0, NaN)];
  const cases = fc.oneof(...[...kinds, ...edges].map((kind) => fc.tuple(fc.array(kind), fc.array(kind))));
  fc.assert(fc.property(cases, fc.boolean(), agrees), { seed: 1, numRuns: 2000 });
});
