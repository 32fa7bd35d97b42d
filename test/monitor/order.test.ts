import fc from 'fast-check';
import { expect, test } from 'vitest';
import { pageOf, quantilesOf } from '../../src/monitor/status/order.js';

const values = fc.array(fc.oneof(fc.nat(3), fc.integer()), { minLength: 1, maxLength: 200, size: 'max' });
const options = { seed: 9, numRuns: 500 };

test('quantiles equal those read off a sorted list, in whatever order they are asked for', () => {
  const property = fc.property(values, fc.array(fc.nat(20).map((n) => n / 20)), (numbers, quantiles) => {
    const sorted = numbers.toSorted((a, b) => a - b);
    const expected = quantiles.map((q) => sorted[Math.min(Math.floor(q * sorted.length), sorted.length - 1)]);
    expect(quantilesOf(Float64Array.from(numbers), quantiles)).toEqual(expected);
  });
  fc.assert(property, options);
});

test('a page equals that slice of a stable sort', () => {
  const property = fc.property(values, fc.nat(120), fc.nat(60), (keys, offset, length) => {
    const sorted = keys.map((_, i) => i).sort((a, b) => keys[a] - keys[b]);
    expect(pageOf(Float64Array.from(keys), offset, length)).toEqual(sorted.slice(offset, offset + length));
  });
  fc.assert(property, options);
});
