import fc from 'fast-check';
import { expect, test } from 'vitest';
import { trimVectors } from '../../src/data/trim.js';

const point = fc.record(
  { features: fc.array(fc.double(), { minLength: 1 }), label: fc.string() },
  { noNullPrototype: true },
);

test('trimmed records equal the originals, whatever turns up among them', () => {
  const agrees = (points, odd) => {
    const originals = [...points, ...odd];
    const records = [...originals];
    trimVectors(records);
    expect(records[0].features).not.toBe(points[0].features);
    expect(records).toStrictEqual(originals);
  };
  fc.assert(fc.property(fc.array(point, { minLength: 2 }), fc.array(fc.anything()), agrees), { seed: 1 });
});

test('a shared vector stays shared, and a record that points at itself stays itself', () => {
  const shared = [1, 2];
  const sharing = [{ shared }, { shared }];
  trimVectors(sharing);
  expect(sharing[1].shared).toBe(shared);
  const circular = [{ vector: [1] }, { vector: [2] }].map((record) => Object.assign(record, { self: record }));
  trimVectors(circular);
  expect(circular[1].self).toBe(circular[1]);
});
