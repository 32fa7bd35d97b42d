import { RangePartitioner } from 'firesteel';
import { expect } from 'vitest';
import { onEveryMaster } from '../support/masters.js';

// Enough for each partition to be sorted in several slices.
const RECORDS = 150_000;
const scattered = (i) => (i * 7919) % 50_021;
const keysOf = {
  numbers: (i) => scattered(i) / 2,
  'strings with a common start': (i) => `key-${scattered(i)}`,
  'a few keys, one of them most': (i) => (i % 3 === 0 ? scattered(i) % 7 : 3),
};
const natural = (a, b) => (a < b ? -1 : a > b ? 1 : 0);
const byLastDigit = (a, b) => natural(String(a).at(-1), String(b).at(-1));

onEveryMaster((test) => {
  for (const [name, keyOf] of Object.entries(keysOf)) {
    test(`a large sort is stable, and its partitioner knows where each key is: ${name}`, async (sc) => {
      const pairs = sc.range(0, RECORDS, 1, 3).map((i) => [keyOf(i), i]);
      for (const [ascending, compare] of [[true], [false], [false, byLastDigit]]) {
        const sorted = pairs.sortByKey(ascending, 3, compare);
        const parts = await sorted.glom().collect();
        const expected = Array.from({ length: RECORDS }, (_, i) => [keyOf(i), i]).sort(
          ([a], [b]) => (ascending ? 1 : -1) * (compare ?? natural)(a, b),
        );
        const misplaced = (part, index) => part.filter(([key]) => sorted.partitioner.getPartition(key) !== index);
        expect(parts.length).toBe(sorted.partitioner.numPartitions);
        expect(parts.flatMap(misplaced).length).toBe(0);
        expect(parts.flat().join() === expected.join()).toBe(true);
      }
    });
  }

  test('a sort within ranges of another order is not cut into slices', async (sc) => {
    const pairs = sc.range(0, RECORDS, 1, 3).map((i) => [scattered(i), i]);
    const sorted = pairs.repartitionAndSortWithinPartitions(new RangePartitioner(2, pairs, false));
    const [high, low] = await sorted.keys().glom().collect();
    const keys = [...low, ...high];
    expect(keys.length).toBe(RECORDS);
    expect(keys.every((key, i) => i === 0 || keys[i - 1] <= key)).toBe(true);
  });

  test('a join keeps its order when an input is persisted between two jobs', async (sc) => {
    const side = (count, step) =>
      sc
        .range(0, count, 1, 2)
        .map((i) => [(i * step) % 50, i])
        .partitionBy(2);
    const [small, large] = [side(50, 7), side(5000, 1)];
    const joined = small.join(large);
    const before = await joined.collect();
    await small.cache().count();
    expect(await joined.collect()).toEqual(before);
  });
});
