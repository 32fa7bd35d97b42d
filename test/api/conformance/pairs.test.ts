import { expect } from 'vitest';
import { HashPartitioner, Partitioner, RangePartitioner } from 'firesteel';
import { onEveryMaster } from '../support/masters.js';
import { add, journal, partitions, sorted, upTo } from '../support/observe.js';

class Modulo extends Partitioner<number> {
  constructor(readonly numPartitions: number) {
    super();
  }

  getPartition(key: number) {
    return key % this.numPartitions;
  }
}

class ByLastDigit extends Partitioner<string> {
  readonly numPartitions = 10;

  getPartition(key: string) {
    return Number(key.at(-1));
  }
}

const left = (sc) =>
  sc.parallelize(
    [
      ['a', 1],
      ['b', 2],
      ['a', 3],
      ['c', 4],
      ['a', 5],
    ],
    2,
  );
const right = (sc) =>
  sc.parallelize(
    [
      ['a', 'x'],
      ['d', 'y'],
      ['b', 'z'],
      ['b', 'w'],
    ],
    3,
  );
const stagesOf = async (sc, rdd) => {
  const action = rdd.count();
  await action;
  return sc.statusTracker.getJobInfo(action.jobIds.at(-1)).stageIds.length;
};

onEveryMaster((test) => {
  test('keys, values, mapValues and flatMapValues', async (sc) => {
    expect((await left(sc).keys().collect()).join('')).toBe('abaca');
    expect(
      await left(sc)
        .mapValues((n) => n * 2)
        .values()
        .collect(),
    ).toEqual([2, 4, 6, 8, 10]);
    const spread = left(sc).flatMapValues((n) => (n > 2 ? [] : [n, -n]));
    expect(await spread.collect()).toEqual([
      ['a', 1],
      ['a', -1],
      ['b', 2],
      ['b', -2],
    ]);
  });

  test('reduceByKey, foldByKey and combineByKey', async (sc) => {
    expect(await sorted(left(sc).reduceByKey(add))).toEqual([
      ['a', 9],
      ['b', 2],
      ['c', 4],
    ]);
    // The zero is used once for each key in each partition that has it.
    expect(await sorted(left(sc).foldByKey(100, add))).toEqual([
      ['a', 209],
      ['b', 102],
      ['c', 104],
    ]);
    const traced = left(sc).combineByKey(
      (v) => `(${v}`,
      (c, v) => `${c},${v}`,
      (a, b) => `${a}|${b}`,
    );
    expect(await sorted(traced)).toEqual([
      ['a', '(1|(3,5'],
      ['b', '(2'],
      ['c', '(4'],
    ]);
  });

  test('aggregateByKey and foldByKey give each key a fresh zero', async (sc) => {
    const zero = { seen: new Set() };
    const see = (into, value) => (into.seen.add(value), into);
    const seen = left(sc).aggregateByKey(zero, see, (a, b) => [...b.seen].reduce(see, a), 3);
    expect(await sorted(seen.mapValues(({ seen }) => [...seen].sort()))).toEqual([
      ['a', [1, 3, 5]],
      ['b', [2]],
      ['c', [4]],
    ]);
    expect([zero.seen.size, await seen.getNumPartitions()]).toEqual([0, 3]);
    const lists = left(sc)
      .mapValues((n) => [n])
      .foldByKey([], (a, b) => (a.push(...b), a));
    expect(await sorted(lists)).toEqual([
      ['a', [1, 3, 5]],
      ['b', [2]],
      ['c', [4]],
    ]);
  });

  test('keys that hardly repeat are sent uncombined until they do, and values still meet in order', async (sc) => {
    const written = [];
    sc.addSparkListener({ onTaskEnd: ({ metrics }) => written.push(metrics?.shuffleWriteRecords ?? 0) });
    const [keys, rounds] = [40_000, 10];
    const pairs = sc.range(0, keys * rounds, 1, 1).map((i) => [`key ${i % keys}`, `${Math.floor(i / keys)}`]);
    for (const partitioner of [2, new ByLastDigit()]) {
      expect([...(await pairs.reduceByKey(add, partitioner).values().countByValue())]).toEqual([['0123456789', keys]]);
    }
    expect(Math.max(...written)).toBeGreaterThan(3 * keys);
    expect(Math.max(...written)).toBeLessThan(6 * keys);
    expect([...(await pairs.foldByKey('>', add).values().countByValue())]).toEqual([['>0123456789', keys]]);
  });

  test('undefined is a value like any other when combining', async (sc) => {
    const rdd = sc.parallelize(
      [
        ['k', undefined],
        ['k', undefined],
        ['k', undefined],
      ],
      1,
    );
    expect(await rdd.reduceByKey((a, b) => `${a}+${b}`).collect()).toEqual([['k', 'undefined+undefined+undefined']]);
    expect(await rdd.groupByKey().collect()).toEqual([['k', [undefined, undefined, undefined]]]);
  });

  test('groupByKey gives arrays, and mapGroups streams', async (sc) => {
    const groups = left(sc)
      .groupByKey()
      .mapValues((values) => Array.isArray(values) && values.toSorted());
    expect(await sorted(groups)).toEqual([
      ['a', [1, 3, 5]],
      ['b', [2]],
      ['c', [4]],
    ]);
    const sums = left(sc).mapGroups((key, values) => key + [...values].reduce(add));
    expect(await sorted(sums)).toEqual([
      ['a', 'a9'],
      ['b', 'b2'],
      ['c', 'c4'],
    ]);
    expect(await sorted(left(sc).mapGroups((_, [first]) => first % 2))).toEqual([
      ['a', 1],
      ['b', 0],
      ['c', 0],
    ]);
    expect(
      await sorted(
        left(sc)
          .mapGroups(() => 'unread')
          .keys(),
      ),
    ).toEqual(['a', 'b', 'c']);
  });

  test('join pairs every match, and the absent side of an outer join is undefined', async (sc) => {
    const both = [
      ['a', [1, 'x']],
      ['a', [3, 'x']],
      ['a', [5, 'x']],
      ['b', [2, 'w']],
      ['b', [2, 'z']],
    ];
    const [onlyLeft, onlyRight] = [
      ['c', [4, undefined]],
      ['d', [undefined, 'y']],
    ];
    expect(await sorted(left(sc).join(right(sc)))).toStrictEqual(both);
    expect(await sorted(left(sc).leftOuterJoin(right(sc)))).toStrictEqual([...both, onlyLeft]);
    expect(await sorted(left(sc).rightOuterJoin(right(sc)))).toStrictEqual([...both, onlyRight]);
    expect(await sorted(left(sc).fullOuterJoin(right(sc)))).toStrictEqual([...both, onlyLeft, onlyRight]);
    const pairs = left(sc);
    expect(await pairs.join(pairs).count()).toBe(11);
  });

  test('cogroup, groupWith and subtractByKey', async (sc) => {
    const text = (rdd) =>
      sorted(rdd.map(([key, groups]) => `${key}:${groups.map((g) => g.toSorted().join('')).join('/')}`));
    expect(await text(left(sc).cogroup(right(sc)))).toEqual(['a:135/x', 'b:2/wz', 'c:4/', 'd:/y']);
    const third = sc.parallelize([['e', 0]]);
    expect(await text(left(sc).groupWith(right(sc), third))).toEqual([
      'a:135/x/',
      'b:2/wz/',
      'c:4//',
      'd:/y/',
      'e://0',
    ]);
    expect(await text(left(sc).cogroup(third, third, 1))).toEqual(['a:135//', 'b:2//', 'c:4//', 'e:/0/0']);
    expect(await sorted(right(sc).subtractByKey(sc.parallelize([['a', 0]])))).toEqual([
      ['b', 'w'],
      ['b', 'z'],
      ['d', 'y'],
    ]);
  });

  test('sortByKey sorts across balanced partitions, either way, or by a comparator', async (sc) => {
    const rdd = sc.range(0, 4000, 1, 3).map((i) => [(i * 7919) % 4000, i]);
    const parts = await partitions(rdd.sortByKey(true, 4).keys());
    expect(parts.flat()).toEqual(upTo(4000));
    expect(parts.map((part) => part.length > 500)).toEqual([true, true, true, true]);
    expect(await rdd.sortByKey(false).keys().collect()).toEqual(upTo(4000).reverse());
    const byLastDigit = (a, b) => (a % 10) - (b % 10) || a - b;
    expect(await rdd.sortByKey(true, 3, byLastDigit).keys().collect()).toEqual(upTo(4000).sort(byLastDigit));
    expect(await rdd.sortByKey(false, 3, byLastDigit).keys().first()).toBe(3999);
    expect(
      await rdd
        .map(() => [1, 1])
        .sortByKey(true, 4)
        .count(),
    ).toBe(4000);
  });

  test('partitionBy and repartitionAndSortWithinPartitions follow a partitioner of the program', async (sc) => {
    const rdd = sc.parallelize([5, 4, 3, 0, 1, 8], 2).keyBy((x) => x);
    const parts = await partitions(rdd.partitionBy(new Modulo(3)).keys());
    expect(parts.map((part) => part.sort())).toEqual([
      [0, 3],
      [1, 4],
      [5, 8],
    ]);
    expect(await partitions(rdd.repartitionAndSortWithinPartitions(new Modulo(2)).keys())).toEqual([
      [0, 4, 8],
      [1, 3, 5],
    ]);
    expect(await partitions(rdd.reduceByKey(add, new Modulo(9)).keys())).toEqual([
      [0],
      [1],
      [],
      [3],
      [4],
      [5],
      [],
      [],
      [8],
    ]);
  });

  test('HashPartitioner places keys where getPartition says, and spreads them', async (sc) => {
    const partitioner = new HashPartitioner(4);
    const keys = upTo(400).flatMap((i) => [i * 4, `k${i}`, [i, 'a'], { i }, i + 0.5]);
    const parts = await partitions(
      sc
        .parallelize(keys, 3)
        .keyBy((key) => key)
        .partitionBy(partitioner)
        .keys(),
    );
    parts.forEach((part, index) => {
      expect(new Set(part.map((key) => partitioner.getPartition(key)))).toEqual(new Set([index]));
      expect(part.length).toBeGreaterThan(350);
    });
  });

  test('RangePartitioner is lazy, and cuts keys into ranges', async (sc) => {
    const { note, count } = journal();
    const rdd = sc.range(0, 90, 1, 2).map((i) => [note(89 - i), i]);
    const partitioner = new RangePartitioner(3, rdd);
    const ranged = rdd.partitionBy(partitioner);
    await sc.range(0, 1).count();
    expect(count()).toBe(0);
    const parts = await partitions(ranged.keys());
    expect(parts.flatMap((part) => part.sort((a, b) => a - b))).toEqual(upTo(90));
    expect(parts.map((part) => part.length > 15)).toEqual([true, true, true]);
    expect(ranged.partitioner).toBe(partitioner);
    expect(await rdd.join(ranged).count()).toBe(90);
  });

  test('filterByRange includes both ends, and skips partitions of sorted data', async (sc) => {
    const { note, count } = journal();
    const rdd = sc.range(0, 1000, 1, 2).keyBy((x) => x);
    expect(await rdd.filterByRange(3, 5).keys().collect()).toEqual([3, 4, 5]);
    expect(await rdd.sortByKey(false, 5).filterByRange(3, 5).keys().collect()).toEqual([5, 4, 3]);
    expect(await rdd.sortByKey(true, 5).filterByRange(5, 3).collect()).toEqual([]);
    expect(await rdd.sortByKey(true, 5).mapValues(note).filterByRange(3, 5).keys().collect()).toEqual([3, 4, 5]);
    expect(count()).toBeLessThan(500);
  });

  test('lookup reads one partition when there is a partitioner', async (sc) => {
    expect(await left(sc).lookup('a')).toEqual([1, 3, 5]);
    expect(await left(sc).lookup('z')).toEqual([]);
    const { note, read } = journal();
    const rdd = sc.range(0, 6).keyBy((x) => x);
    expect(await rdd.partitionBy(new Modulo(3)).mapValues(note).lookup(4)).toEqual([4]);
    expect(read().sort()).toEqual(['1', '4']);
    expect(await rdd.sortByKey(false, 3).lookup(4)).toEqual([4]);
    expect(
      await rdd
        .map(([k, v]) => [[k], v])
        .reduceByKey(add, 5)
        .lookup([4]),
    ).toEqual([4]);
  });

  test('sampleByKey takes each key’s fraction', async (sc) => {
    const rdd = sc.range(0, 9000, 1, 3).keyBy((x) => [x % 3]);
    const sample = rdd.sampleByKey(
      false,
      new Map([
        [[0], 0],
        [[1], 0.5],
        [[2], 1],
      ]),
      3,
    );
    const counts = await sample.countByKey();
    expect([counts.get([0]), counts.get([2])]).toEqual([undefined, 3000]);
    expect(Math.abs(counts.get([1]) - 1500)).toBeLessThan(150);
    expect(await sample.collect()).toEqual(await sample.collect());
  });

  test('countApproxDistinctByKey', async (sc) => {
    const rdd = sc.range(0, 40_000, 1, 3).map((i) => (i % 2 ? ['few', i % 10] : ['many', `v${i % 20_000}`]));
    const counts = await rdd.countApproxDistinctByKey(0.02).collectAsMap();
    expect(counts.get('few')).toBe(5);
    expect(Math.abs(counts.get('many') / 10_000 - 1)).toBeLessThan(0.08);
  });

  test('mapValues, flatMapValues and filter keep the partitioner; map does not', async (sc) => {
    const rdd = left(sc).partitionBy(new HashPartitioner(3));
    const keepers = [rdd.mapValues((v) => v), rdd.flatMapValues((v) => [v]), rdd.filter(() => true), rdd.union(rdd)];
    for (const kept of [...keepers, rdd.mapPartitions((pairs) => pairs, true), rdd.join(right(sc))]) {
      expect(kept.partitioner?.equals(new HashPartitioner(3))).toBe(true);
      expect(await kept.getNumPartitions()).toBe(3);
    }
    for (const lost of [left(sc), rdd.map((pair) => pair), rdd.mapPartitions((pairs) => pairs), rdd.coalesce(2)]) {
      expect(lost.partitioner).toBeUndefined();
    }
  });

  test('data that has the right partitioner is not shuffled again', async (sc) => {
    const [a, b] = [left(sc).partitionBy(new HashPartitioner(3)), right(sc).groupByKey(3)];
    expect(
      await stagesOf(
        sc,
        a
          .reduceByKey(add)
          .mapValues((v) => v)
          .groupByKey()
          .partitionBy(new HashPartitioner(3)),
      ),
    ).toBe(2);
    expect(await stagesOf(sc, a.join(b).cogroup(a).subtractByKey(b))).toBe(3);
    expect(await stagesOf(sc, a.reduceByKey(add, 4))).toBe(3);
    expect(await sorted(a.union(a).reduceByKey(add))).toEqual([
      ['a', 18],
      ['b', 4],
      ['c', 8],
    ]);
  });

  test('a shuffle takes the largest input’s count, or a partitioner that is not ten times too small', async (sc) => {
    const pairs = (slices) => sc.range(0, 40, 1, slices).keyBy((x) => x);
    expect(await pairs(3).join(pairs(5)).getNumPartitions()).toBe(5);
    expect(await pairs(3).groupByKey(2).join(pairs(19)).getNumPartitions()).toBe(2);
    expect(await pairs(3).groupByKey(2).join(pairs(20)).getNumPartitions()).toBe(20);
  });
});
