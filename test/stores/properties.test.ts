import fc from 'fast-check';
import { expect, test } from 'vitest';
import { groupRanges, rings } from '../../src/stores/cassandra/token-ranges.js';
import { parseJson, restoreLongs, writeJson } from '../../src/stores/elasticsearch/json.js';

test.each(Object.entries(rings))('token ranges cover the ring of %s exactly once', (_, ring) => {
  const tokens = fc.uniqueArray(fc.bigInt(ring.after, ring.last), { minLength: 1, maxLength: 30 });
  const covers = (nodeTokens, wanted) => {
    const sorted = nodeTokens.toSorted((a, b) => (a < b ? -1 : 1));
    const replicasOf = (token) => {
      const owner = Math.max(
        0,
        sorted.findIndex((each) => each >= token),
      );
      return [`node${owner % 3}`, `node${(owner % 2) + 3}`];
    };
    const groups = groupRanges(ring, nodeTokens, replicasOf, wanted);
    const ranges = groups.flatMap((group) => group.ranges).sort((a, b) => (a.after < b.after ? -1 : 1));
    expect([...ranges.map((range) => range.after), ring.last]).toEqual([
      ring.after,
      ...ranges.map((range) => range.last),
    ]);
    expect(ranges.every((range) => range.after < range.last)).toBe(true);
    expect(groups.length).toBeGreaterThanOrEqual(wanted);
    for (const { ranges, hosts } of groups) {
      expect(hosts).not.toEqual([]);
      for (const { after, last } of ranges) {
        for (const token of [after + 1n, last]) expect(replicasOf(token)).toEqual(expect.arrayContaining(hosts));
      }
    }
  };
  fc.assert(fc.property(tokens, fc.integer({ min: 1, max: 40 }), covers), { seed: 1 });
});

test('JSON keeps long integers, doubles and strings that look like them', () => {
  const long = fc.bigInt(2n ** 53n, 2n ** 70n).chain((value) => fc.constantFrom(value, -value));
  const leaf = fc.oneof(
    long,
    long.map((value) => `\\":${value},`),
    fc.double({ noNaN: true, noDefaultInfinity: true }),
    fc.maxSafeInteger(),
    fc.string({ unit: 'binary' }),
  );
  const document = fc.array(fc.dictionary(fc.string(), fc.oneof(leaf, fc.array(leaf)), { noNullPrototype: true }));
  const survives = (value) => {
    expect(restoreLongs(parseJson(writeJson(value, 'document')).value, 'bigint')).toEqual(value);
  };
  fc.assert(fc.property(document, survives), { seed: 1, numRuns: 300 });
});

test('JSON takes dates, bytes and instances, and refuses the rest with its path', () => {
  const point = new (class Point {
    x = 1;
  })();
  expect(writeJson([new Date(0), Buffer.from('hi'), Float32Array.of(0.5), point, undefined], 'it')).toBe(
    '["1970-01-01T00:00:00.000Z","aGk=",[0.5],{"x":1},null]',
  );
  for (const value of [NaN, new Map(), new Set(), new Date(NaN), () => 1, /x/]) {
    expect(() => writeJson({ a: [value] }, 'it')).toThrow(/^it\.a\[0\] is .*JSON cannot hold/);
  }
  const loop = { loop: {} };
  loop.loop = loop;
  expect(() => writeJson(loop, 'it')).toThrow(/circular/);
});
