import { expect } from 'vitest';
import { IOError, NondeterminismError, TaskContext, ValueError } from 'firesteel';
import { onEveryMaster } from '../support/masters.js';
import { add, journal, partitions, rejects, sorted, upTo } from '../support/observe.js';

onEveryMaster(
  (test) => {
    test('parallelize cuts slices at floor(i * length / slices)', async (sc) => {
      expect(await partitions(sc.parallelize(upTo(10), 4))).toEqual([
        [0, 1],
        [2, 3, 4],
        [5, 6],
        [7, 8, 9],
      ]);
      expect(await partitions(sc.parallelize(['a', 'b'], 4))).toEqual([[], ['a'], [], ['b']]);
      expect(await partitions(sc.parallelize([], 2))).toEqual([[], []]);
      expect(await sc.parallelize(upTo(10)).getNumPartitions()).toBe(sc.defaultParallelism);
    });

    test('parallelize is not changed by later changes to its array, or by tasks', async (sc) => {
      const items = [{ n: 1 }];
      const rdd = sc.parallelize(items, 1);
      items[0].n = 2;
      items.push({ n: 3 });
      await rdd.foreach((item) => void item.n++);
      expect(await rdd.collect()).toEqual([{ n: 1 }]);
    });

    test('range steps up and down, and is never expanded on the driver', async (sc) => {
      expect(await partitions(sc.range(0, 10, 3, 2))).toEqual([
        [0, 3],
        [6, 9],
      ]);
      expect(await sc.range(5, -5, -4).collect()).toEqual([5, 1, -3]);
      expect(await sc.range(5, 0).collect()).toEqual([]);
      expect(await sc.range(2 ** 31 - 1, 2 ** 31 + 1, 1, 1).collect()).toEqual([2 ** 31 - 1, 2 ** 31]);
      expect(await sc.range(0, 1e15, 1, 3).take(2)).toEqual([0, 1]);
    });

    test('emptyRDD has no partitions, and goes through every kind of step', async (sc) => {
      const empty = sc.emptyRDD<[number, number]>();
      expect(await empty.getNumPartitions()).toBe(0);
      const pairs = sc.parallelize<[number, number]>([[1, 2]], 2);
      const results = [
        empty.reduceByKey(add),
        empty.sortByKey(),
        empty.distinct(),
        empty.join(pairs),
        empty.groupByKey(),
      ];
      for (const rdd of [
        ...results,
        empty.repartition(2),
        empty.coalesce(1),
        empty.zipWithIndex(),
        pairs.cartesian(empty),
      ]) {
        expect(await rdd.collect()).toEqual([]);
      }
    });

    test('transformations are lazy, sortByKey, zipWithIndex and textFile too', async (sc) => {
      const { note, count } = journal();
      const rdd = sc
        .range(0, 4, 1, 2)
        .map(note)
        .keyBy((x) => -x)
        .sortByKey()
        .zipWithIndex();
      sc.textFile('/no/such/file');
      await sc.range(0, 4).count();
      expect(count()).toBe(0);
      expect(await rdd.first()).toEqual([[-3, 3], 0]);
    });

    test('map, filter and flatMap keep the order, and give a function one argument', async (sc) => {
      const rdd = sc
        .parallelize(['10', '11', '12', '13'], 2)
        .map(parseInt)
        .filter((x) => x !== 11);
      expect(await partitions(rdd.flatMap((x) => [x, -x]))).toEqual([
        [10, -10],
        [12, -12, 13, -13],
      ]);
    });

    test('flatMap takes any iterable, and flattens one level', async (sc) => {
      const rdd = sc.parallelize([1, 2], 1);
      expect(await rdd.flatMap((x) => new Set([x, x])).collect()).toEqual([1, 2]);
      expect(await rdd.flatMap((x) => [[x]]).collect()).toEqual([[1], [2]]);
      expect(await rdd.flatMap((x) => Uint8Array.of(x)).collect()).toEqual([1, 2]);
      const endless = rdd.flatMap(function* (x) {
        for (;;) yield x++;
      });
      expect(await endless.take(3)).toEqual([1, 2, 3]);
    });

    test('mapPartitions and mapPartitionsWithIndex see each partition once, empty ones too', async (sc) => {
      const rdd = sc.parallelize([1, 2], 3);
      expect(await rdd.mapPartitions((xs) => [[...xs].length]).collect()).toEqual([0, 1, 1]);
      expect(await rdd.mapPartitionsWithIndex((i, xs) => [`${i}:${[...xs]}`]).collect()).toEqual(['0:', '1:1', '2:2']);
    });

    test('mapPartitions reads lazily', async (sc) => {
      const heads = sc.range(0, 2e15, 1, 2).mapPartitions(([first, second]) => [first, second]);
      expect(await heads.collect()).toEqual([0, 1, 1e15, 1e15 + 1]);
    });

    test('keyBy and groupBy', async (sc) => {
      const words = sc.parallelize(['a', 'bb', 'c'], 2);
      expect(await words.keyBy((word) => word.length).collect()).toEqual([
        [1, 'a'],
        [2, 'bb'],
        [1, 'c'],
      ]);
      const groups = words.groupBy((word) => word.length, 3);
      expect(await sorted(groups.mapValues((group) => group.toSorted()))).toEqual([
        [1, ['a', 'c']],
        [2, ['bb']],
      ]);
      expect(await groups.getNumPartitions()).toBe(3);
      const regrouped = words
        .keyBy((word) => word)
        .sortByKey()
        .groupBy(([word]) => word.length);
      expect(await sorted(regrouped.keys())).toEqual([1, 2]);
    });

    test('union puts partitions end to end, and keeps duplicates', async (sc) => {
      const [a, b] = [sc.parallelize([1, 2], 2), sc.parallelize([2, 3], 1)];
      expect(await partitions(a.union(b))).toEqual([[1], [2], [2, 3]]);
      expect(await partitions(sc.union([b, sc.emptyRDD(), a, a]))).toEqual([[2, 3], [1], [2], [1], [2]]);
      expect(await sc.union([]).collect()).toEqual([]);
    });

    test('intersection drops duplicates, and subtract keeps the left side’s', async (sc) => {
      const [a, b] = [sc.parallelize([1, 1, 2, 2, 3], 2), sc.parallelize([2, 2, 3, 4], 3)];
      expect(await sorted(a.intersection(b))).toEqual([2, 3]);
      expect(await sorted(a.subtract(b))).toEqual([1, 1]);
      expect(await sorted(a.distinct())).toEqual([1, 2, 3]);
      const counts = [a.intersection(b), a.subtract(b), a.distinct(), a.distinct(5)].map((rdd) =>
        rdd.getNumPartitions(),
      );
      expect(await Promise.all(counts)).toEqual([3, 2, 2, 5]);
    });

    test('cartesian has a partition for each pair of partitions', async (sc) => {
      const product = sc.parallelize([1, 2, 3], 2).cartesian(sc.parallelize(['a', 'b'], 2));
      expect((await partitions(product)).map(String)).toEqual(['1,a', '1,b', '2,a,3,a', '2,b,3,b']);
    });

    test('coalesce joins neighbours and never grows; with a shuffle it deals evenly', async (sc) => {
      const rdd = sc.range(0, 5, 1, 5);
      expect(await partitions(rdd.coalesce(2))).toEqual([
        [0, 1],
        [2, 3, 4],
      ]);
      expect(await rdd.coalesce(9).getNumPartitions()).toBe(5);
      expect(await rdd.coalesce(9, true).getNumPartitions()).toBe(9);
      const dealt = sc.range(0, 800, 1, 2).repartition(8);
      expect((await partitions(dealt)).map((part) => part.length)).toEqual(Array(8).fill(100));
      expect(await sorted(dealt)).toEqual(upTo(800));
    });

    test('repartition spreads many small partitions over a power of two', async (sc) => {
      const sizes = (await partitions(sc.range(0, 64, 1, 64).repartition(4))).map((part) => part.length);
      expect(Math.min(...sizes)).toBeGreaterThan(4);
    });

    test('sortBy', async (sc) => {
      const words = sc.parallelize(['ccc', 'a', 'dddd', 'bb'], 3);
      expect(await words.sortBy((word) => word.length).collect()).toEqual(['a', 'bb', 'ccc', 'dddd']);
      expect(await partitions(words.sortBy((word) => word.length, false, 1))).toEqual([['dddd', 'ccc', 'bb', 'a']]);
    });

    test('zip and zipPartitions', async (sc) => {
      const [a, b] = [sc.range(0, 3, 1, 2), sc.parallelize(['x', 'y', 'z'], 2)];
      expect(await partitions(a.zip(b))).toEqual([
        [[0, 'x']],
        [
          [1, 'y'],
          [2, 'z'],
        ],
      ]);
      expect(await a.zipPartitions(b, (xs, ys) => [[...xs, ...ys].join('')]).collect()).toEqual(['0x', '12yz']);
      await rejects(a.zip(b.filter((x) => x !== 'z')).collect(), ValueError, /zip/);
      await rejects(
        a
          .filter((x) => x !== 2)
          .zip(b)
          .collect(),
        ValueError,
        /zip/,
      );
    });

    test('zipWithIndex counts across partitions, and zipWithUniqueId gives i * n + k', async (sc) => {
      const rdd = sc.range(0, 9, 1, 3).filter((x) => x < 2 || x > 5);
      expect(await rdd.zipWithIndex().collect()).toEqual([
        [0, 0],
        [1, 1],
        [6, 2],
        [7, 3],
        [8, 4],
      ]);
      expect(await rdd.zipWithUniqueId().values().collect()).toEqual([0, 3, 2, 5, 8]);
    });

    test('zipWithIndex refuses a partition that has grown since it was counted, and takeSample does not', async (sc) => {
      // Odd numbers appear only after the passes that count.
      const growing = (passes) => {
        const { note, count } = journal();
        return sc.range(0, 4, 1, 2).filter((x) => count(note(x)) > passes * (x % 2));
      };
      await rejects(growing(1).zipWithIndex().collect(), NondeterminismError, /zipWithIndex at .*would repeat/);
      expect(await growing(2).takeSample(false, 1)).toHaveLength(1);
    });

    test('sample takes about the fraction, in order, and the same for the same seed', async (sc) => {
      const rdd = sc.range(0, 20_000, 1, 4);
      const sample = await rdd.sample(false, 0.1, 7).collect();
      expect(Math.abs(sample.length - 2000)).toBeLessThan(200);
      expect(sample).toEqual([...new Set(sample)].sort((a, b) => a - b));
      expect(await rdd.sample(false, 0.1, 7).collect()).toEqual(sample);
      expect(await rdd.sample(false, 0.1, 8).collect()).not.toEqual(sample);
      const [first, second] = await partitions(rdd.sample(false, 0.1, 7).map((x) => x % 5000));
      expect(first).not.toEqual(second);
      expect([await rdd.sample(false, 0).count(), await rdd.sample(false, 1).count()]).toEqual([0, 20_000]);
    });

    test('sample with replacement repeats records, and one without a seed is fixed once made', async (sc) => {
      const rdd = sc.range(0, 5000, 1, 2);
      const repeated = await rdd.sample(true, 2, 1).collect();
      expect(Math.abs(repeated.length - 10_000)).toBeLessThan(500);
      expect(Math.abs(new Set(repeated).size - 5000 * (1 - Math.exp(-2)))).toBeLessThan(150);
      expect(Math.abs((await sc.range(0, 10).sample(true, 2000, 1).count()) - 20_000)).toBeLessThan(800);
      const unseeded = rdd.sample(false, 0.5);
      expect(await unseeded.collect()).toEqual(await unseeded.collect());
    });

    test('a sample is the same after a retry', async (sc) => {
      const sample = sc.range(0, 1000, 1, 2).sample(false, 0.3, 5);
      const flaky = sample.map((x) => {
        if (x % 500 > 250 && TaskContext.get().attemptNumber === 0) throw new Error('once');
        return x;
      });
      expect(await flaky.collect()).toEqual(await sample.collect());
    });

    test('randomSplit gives each record to exactly one side, after a shuffle too', async (sc) => {
      const splits = sc.range(0, 10_000, 1, 3).repartition(2).randomSplit([3, 0, 1], 11);
      const [most, none, rest] = await Promise.all(splits.map((rdd) => rdd.collect()));
      expect(Math.abs(most.length - 7500)).toBeLessThan(250);
      expect(none).toEqual([]);
      expect([...most, ...rest].sort((a, b) => a - b)).toEqual(upTo(10_000));
    });

    test('pipe runs an argument array as it is, and a string in the shell', async (sc) => {
      const rdd = sc.parallelize(['b', 'a', '$HOME; é', 'c'], 2);
      expect(await rdd.pipe(['tr', 'a-c', 'A-C']).collect()).toEqual(['B', 'A', '$HOME; é', 'C']);
      expect(await partitions(rdd.pipe('LC_ALL=C sort | head -n 1'))).toEqual([['a'], ['$HOME; é']]);
      expect(await rdd.pipe(['echo', '$X'], { X: 'set' }).collect()).toEqual(['$X', '$X']);
      expect(await rdd.pipe('printf "$X"', { X: 'no newline' }).collect()).toEqual(['no newline', 'no newline']);
    });

    test('pipe streams more than a pipe holds, and lets a command stop reading', async (sc) => {
      expect(await sc.range(0, 200_000, 1, 1).pipe(['cat']).map(Number).sum()).toBe(199_999 * 100_000);
      expect(await sc.range(0, 200_000, 1, 1).pipe(['head', '-n', '2']).collect()).toEqual(['0', '1']);
    });

    test('pipe fails with the exit code and the end of stderr', async (sc) => {
      const rdd = sc.range(0, 2, 1, 1);
      await rejects(
        rdd.pipe('cat; seq 100000 >&2; echo out of luck >&2; exit 3').collect(),
        IOError,
        /3/,
        /out of luck/,
      );
      await rejects(rdd.pipe(['no-such-command']).collect(), IOError, /no-such-command/);
    });

    test('a lineage of thousands of steps runs', async (sc) => {
      let rdd = sc.range(0, 2, 1, 1);
      for (let step = 0; step < 2000; step++) rdd = rdd.map((x) => x + 1);
      expect(await rdd.collect()).toEqual([2000, 2001]);
    });
  },
  { 'spark.task.maxFailures': '2' },
);
