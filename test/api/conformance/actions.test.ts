import { expect } from 'vitest';
import { ArgumentError, EmptyRDDError, TaskContext, ValueError } from 'firesteel';
import { onEveryMaster } from '../support/masters.js';
import { add, journal, rejects, upTo } from '../support/observe.js';

const pause = (ms) => void Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);

onEveryMaster((test) => {
  test('collect, count, first and isEmpty, and their Async names', async (sc) => {
    const rdd = sc.parallelize([undefined, 'b'], 5);
    expect([await rdd.collect(), await rdd.collectAsync()]).toEqual([
      [undefined, 'b'],
      [undefined, 'b'],
    ]);
    expect([await rdd.count(), await rdd.countAsync()]).toEqual([2, 2]);
    expect([await rdd.first(), await rdd.takeAsync(1)]).toEqual([undefined, [undefined]]);
    const empties = [rdd, rdd.filter(() => false), sc.emptyRDD()].map((one) => one.isEmpty());
    expect(await Promise.all(empties)).toEqual([false, true, true]);
    expect((await sc.range(0, 300_000, 1, 1).collect()).length).toBe(300_000);
  });

  test('take reads one partition, more as needed, and stops inside a partition', async (sc) => {
    const { note, read } = journal();
    const rdd = sc.range(0, 1e6, 1, 10).map(note);
    const none = rdd.take(0);
    expect([await none, none.jobIds]).toEqual([[], []]);
    expect(await rdd.take(3)).toEqual([0, 1, 2]);
    expect(read()).toEqual(['0', '1', '2']);
    expect(
      await sc
        .range(0, 100, 1, 30)
        .filter((x) => x % 40 === 39)
        .take(5),
    ).toEqual([39, 79]);
    expect(await sc.range(0, 100, 1, 30).take(50)).toEqual(upTo(50));
  });

  test('an RDD streams with for await, a partition at a time', async (sc) => {
    const { note, read } = journal();
    const seen = [];
    for await (const x of sc.range(0, 7, 1, 9)) seen.push(x);
    expect(seen).toEqual(upTo(7));
    for await (const x of sc.range(0, 20, 1, 20).map(note).toLocalIterator()) if (x === 1) break;
    expect(read().length).toBeLessThan(5);
  });

  test('takeOrdered, top, min and max, in natural order or by a comparator', async (sc) => {
    const rdd = sc.parallelize([9, 10, -1, 100, 9], 7);
    const asText = (a, b) => String(a).length - String(b).length || a - b;
    expect([await rdd.takeOrdered(3), await rdd.top(2), await rdd.top(0)]).toEqual([[-1, 9, 9], [100, 10], []]);
    expect([await rdd.takeOrdered(9, asText), await rdd.top(1, asText)]).toEqual([[9, 9, -1, 10, 100], [100]]);
    expect([await rdd.min(), await rdd.max(), await rdd.min(asText), await rdd.max((a, b) => b - a)]).toEqual([
      -1, 100, 9, -1,
    ]);
    expect(
      await sc
        .range(0, 50_000, 1, 2)
        .map((i) => (i * 7919) % 50_000)
        .takeOrdered(3000),
    ).toEqual(upTo(3000));
  });

  test('takeSample gives exactly as many as asked', async (sc) => {
    const rdd = sc.range(0, 1000, 1, 3);
    const sample = await rdd.takeSample(false, 100, 1);
    expect(new Set(sample).size).toBe(100);
    expect(sample.filter((x) => x >= 500).length).toBeGreaterThan(25);
    expect(await rdd.takeSample(false, 100, 1)).toEqual(sample);
    const all = await rdd.takeSample(false, 5000, 1);
    expect(all).not.toEqual(upTo(1000));
    expect(all.sort((a, b) => a - b)).toEqual(upTo(1000));
    expect(await sc.parallelize(['x']).takeSample(true, 3)).toEqual(['x', 'x', 'x']);
    expect([await rdd.takeSample(true, 0), await sc.emptyRDD().takeSample(true, 3)]).toEqual([[], []]);
  });

  test('reduce, fold and aggregate merge in partition order, whichever ends first', async (sc) => {
    const letters = sc.parallelize([...'abcde'], 4).map((x) => (x === 'a' && pause(50), x));
    expect(await letters.reduce(add)).toBe('abcde');
    expect(await letters.fold('.', add)).toBe('..a.b.c.de');
    expect(await letters.aggregate('.', add, (a, b) => `${a}|${b}`)).toBe('.|.a|.b|.c|.de');
    expect(await sc.parallelize([undefined], 3).reduce(add)).toBeUndefined();
  });

  test('fold and aggregate use a fresh zero in each partition, and one on the driver', async (sc) => {
    const zero = [0];
    const push = (list, x) => (list.push(x), list);
    const concat = (a, b) => (a.push(...b), a);
    const rdd = sc.parallelize([1, 2], 3);
    expect(await rdd.aggregate(zero, push, concat)).toEqual([0, 0, 0, 1, 0, 2]);
    expect(await rdd.map((x) => [x]).fold(zero, concat)).toEqual([0, 0, 0, 1, 0, 2]);
    expect(zero).toEqual([0]);
  });

  test('treeReduce and treeAggregate, at any depth', async (sc) => {
    const rdd = sc.range(0, 20, 1, 27);
    for (const depth of [undefined, 1, 3]) {
      expect(await rdd.treeReduce(add, depth)).toBe(190);
      expect(await rdd.map((x) => `${x},`).treeReduce(add, depth)).toBe(`${upTo(20)},`);
      const zero = { count: 0 };
      const count = await rdd.treeAggregate(
        zero,
        (a) => (a.count++, a),
        (a, b) => ((a.count += b.count), a),
        depth,
      );
      expect([count, zero]).toEqual([{ count: 20 }, { count: 0 }]);
    }
  });

  test('on an empty RDD, reduce, first, min and max reject, and the others give nothing', async (sc) => {
    for (const empty of [sc.emptyRDD<number>(), sc.parallelize<number>([], 3)]) {
      await rejects(empty.reduce(add), EmptyRDDError, /reduce/);
      await rejects(empty.treeReduce(add), EmptyRDDError, /treeReduce/);
      for (const action of ['first', 'min', 'max']) await rejects(empty[action](), EmptyRDDError, action);
      await rejects(empty.histogram(2), EmptyRDDError, /histogram/);
      expect([await empty.take(1), await empty.top(1), await empty.sum(), await empty.count()]).toEqual([[], [], 0, 0]);
      expect([await empty.fold(0, add), await empty.treeAggregate(0, add, add)]).toEqual([0, 0]);
      expect([await empty.variance(), (await empty.countByValue()).size, await empty.countApproxDistinct()]).toEqual([
        NaN,
        0,
        0,
      ]);
    }
  });

  test('countByValue, countByKey, collectAsMap and reduceByKeyLocally give Maps that compare by structure', async (sc) => {
    const rdd = sc.parallelize(
      [
        [[1, 'a'], 1],
        [{ x: 1, y: 2 }, 2],
        [[1, 'a'], 3],
      ],
      2,
    );
    const maps = [rdd.keys().countByValue(), rdd.countByKey(), rdd.collectAsMap(), rdd.reduceByKeyLocally(add)];
    const facts = (map) => [map instanceof Map, map.size, map.get([1, 'a']), map.has({ y: 2, x: 1 }), map.has([1])];
    expect((await Promise.all(maps)).map(facts)).toEqual([2, 2, 3, 4].map((value) => [true, 2, value, true, false]));
    expect(Object.fromEntries(await sc.parallelize([...'aba']).countByValue())).toEqual({ a: 2, b: 1 });
  });

  test('countApproxDistinct is within its error, for any kind of value', async (sc) => {
    for (const shape of [(i) => i, (i) => `v${i}`, (i) => [i >> 8, { low: i & 255 }]]) {
      const estimate = await sc
        .range(0, 60_000, 1, 3)
        .map((i) => shape(i % 30_000))
        .countApproxDistinct(0.02);
      expect(Math.abs(estimate / 30_000 - 1)).toBeLessThan(0.08);
    }
  });

  test('foreach and foreachPartition, and their Async names', async (sc) => {
    const { note, read } = journal();
    const rdd = sc.parallelize([1, 2, 3], 2);
    expect(await rdd.foreach(note)).toBeUndefined();
    expect(await rdd.foreachPartition((xs) => note([...xs].join('+')))).toBeUndefined();
    await rdd.foreachAsync((x) => note(-x));
    await rdd.foreachPartitionAsync(() => note('p'));
    expect(read().sort()).toEqual(['-1', '-2', '-3', '1', '1', '2', '2+3', '3', 'p', 'p']);
  });

  test('sums and moments, with the population forms by default', async (sc) => {
    const rdd = sc.parallelize([2, 4, 4, 4, 5, 5, 7, 9], 11);
    const expected = {
      sum: 40,
      mean: 5,
      variance: 4,
      stdev: 2,
      sampleVariance: 32 / 7,
      sampleStdev: Math.sqrt(32 / 7),
    };
    const stats = await rdd.stats();
    for (const [name, value] of Object.entries(expected)) {
      expect(await rdd[name]()).toBeCloseTo(value, 12);
      expect(stats[name]).toBeCloseTo(value, 12);
    }
    expect([stats.count, stats.min, stats.max]).toEqual([8, 2, 9]);
    expect(await rdd.map((x) => x + 1e9).variance()).toBeCloseTo(4, 5);
  });

  test('histogram: only the last bucket includes its right edge', async (sc) => {
    const rdd = sc.parallelize([0, 1, 5, 9, 10], 3);
    expect(await rdd.histogram(2)).toEqual([
      [0, 5, 10],
      [2, 3],
    ]);
    expect(await rdd.union(sc.parallelize([NaN, -1])).histogram([0, 1, 9])).toEqual([1, 3]);
    expect(await rdd.histogram([-Infinity, 5, Infinity])).toEqual([2, 3]);
    expect(await sc.parallelize([3, 3]).histogram(4)).toEqual([[3, 3], [2]]);
    await rejects(sc.parallelize([1, Infinity]).histogram(2), ValueError, /histogram/);
    await rejects(sc.parallelize([1, NaN]).histogram(2), ValueError, /histogram/);
  });

  test('runJob gives one result for each chosen partition', async (sc) => {
    const rdd = sc.range(0, 6, 1, 3);
    const describe = (xs) => `${TaskContext.get().partitionId}:${[...xs]}`;
    expect(await sc.runJob(rdd, describe)).toEqual(['0:0,1', '1:2,3', '2:4,5']);
    expect(await sc.runJob(rdd, describe, [2, 0])).toEqual(['2:4,5', '0:0,1']);
    expect(await sc.runJob(rdd, describe, [])).toEqual([]);
    await rejects(sc.runJob(rdd, describe, [3]), ArgumentError, /3/);
  });
});
