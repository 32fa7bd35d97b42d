import fc from 'fast-check';
import { expect, test } from 'vitest';
import { trimVectors } from '../../src/data/trim.js';

const point = fc.record(
  { features: fc.array(fc.double(), { minLength: 3 }), label: fc.string() },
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

test('bare vectors are trimmed too, unless they have properties', () => {
  const originals = [[1, 2, 3], [4, -0, NaN], 'odd'];
  const records = [...originals];
  trimVectors(records);
  expect(records[1]).not.toBe(originals[1]);
  expect(records).toStrictEqual(originals);
  const labelled = ['a', 'b'].map((label) => Object.assign([1, 2, 3], { label }));
  trimVectors(labelled);
  expect(labelled.map(({ label }) => label)).toEqual(['a', 'b']);
});

test('a shared vector stays shared, and a record that points at itself stays itself', () => {
  const shared = [1, 2, 3];
  const sharing = [{ shared }, { shared }];
  trimVectors(sharing);
  expect(sharing[1].shared).toBe(shared);
  const circular = [{ vector: [1, 2, 3] }, { vector: [4, 5, 6] }].map((record) =>
    Object.assign(record, { self: record }),
  );
  trimVectors(circular);
  expect(circular[1].self).toBe(circular[1]);
});
