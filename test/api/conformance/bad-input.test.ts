import { expect } from 'vitest';
import { ArgumentError, HashPartitioner, IOError, Partitioner, RangePartitioner, ValueError } from 'firesteel';
import { onEveryMaster, onMaster, THREADS } from '../support/masters.js';
import { add, rejects, throws } from '../support/observe.js';

const counts = [0, -1, 1.5, NaN, '2', Infinity];

/** For each method: how to call it with a value, and values that it must refuse. */
const badArguments = {
  parallelize: [
    [(sc, _, x) => sc.parallelize([1], x), counts],
    [(sc, _, x) => sc.parallelize(x), [undefined, 5, { a: 1 }]],
  ],
  range: [
    [(sc, _, x) => sc.range(0, 9, 1, x), counts],
    [(sc, _, x) => sc.range(0, 9, x), [0, NaN, 0.5, '1']],
    [(sc, _, x) => sc.range(0, x), [NaN, Infinity, '9', 2 ** 60]],
  ],
  textFile: [
    [(sc, _, x) => sc.textFile(x), [undefined, '', 5]],
    [(sc, _, x) => sc.textFile('a', x), [0, -1, 1.5]],
  ],
  repartition: [[(_, rdd, x) => rdd.repartition(x), [...counts, undefined]]],
  coalesce: [
    [(_, rdd, x) => rdd.coalesce(x), counts],
    [(_, rdd, x) => rdd.coalesce(1, x), ['false']],
  ],
  distinct: [[(_, rdd, x) => rdd.distinct(x), counts]],
  reduceByKey: [[(_, rdd, x) => rdd.reduceByKey(add, x), [...counts, {}]]],
  groupByKey: [[(_, rdd, x) => rdd.groupByKey(x), counts]],
  partitionBy: [[(_, rdd, x) => rdd.partitionBy(x), [undefined, 0, {}, (key) => key]]],
  sortByKey: [
    [(_, rdd, x) => rdd.sortByKey(x), ['desc', 4, add]],
    [(_, rdd, x) => rdd.sortByKey(true, x), counts],
  ],
  sample: [
    [(_, rdd, x) => rdd.sample(false, x), [-0.1, 1.1, NaN, '0.5', undefined]],
    [(_, rdd, x) => rdd.sample(true, x), [-1, Infinity]],
    [(_, rdd, x) => rdd.sample(x, 0.5), [0.5, undefined]],
    [(_, rdd, x) => rdd.sample(false, 0.5, x), ['seed', NaN]],
  ],
  sampleByKey: [[(_, rdd, x) => rdd.sampleByKey(false, x), [0.5, new Map([[1, 2]]), new Map([[1, -1]])]]],
  randomSplit: [[(_, rdd, x) => rdd.randomSplit(x), [[], [0, 0], [2, -1], [NaN], 0.5]]],
  pipe: [[(_, rdd, x) => rdd.pipe(x), ['', [], undefined, [1]]]],
  mapAsync: [[(_, rdd, x) => rdd.mapAsync(async () => 1, { concurrency: x }), [0, -1, 1.5, '2']]],
  persist: [[(_, rdd, x) => rdd.persist(x), ['MEMORY', {}, 2]]],
  take: [[(_, rdd, x) => rdd.take(x), [-1, 1.5, undefined, '2']]],
  top: [
    [(_, rdd, x) => rdd.top(x), [-1, 1.5]],
    [(_, rdd, x) => rdd.top(1, x), ['desc']],
  ],
  takeOrdered: [[(_, rdd, x) => rdd.takeOrdered(x), [-1, undefined]]],
  takeSample: [[(_, rdd, x) => rdd.takeSample(false, x), [-1, 0.5]]],
  treeReduce: [[(_, rdd, x) => rdd.treeReduce(add, x), [0, 1.5]]],
  histogram: [[(_, rdd, x) => rdd.keys().histogram(x), [0, 1.5, [], [1], [2, 1], [1, NaN], '3']]],
  countApproxDistinct: [[(_, rdd, x) => rdd.countApproxDistinct(x), [0, -1, 1e-9, NaN]]],
  setLogLevel: [[(sc, _, x) => sc.setLogLevel(x), ['LOUD', undefined]]],
  HashPartitioner: [[(_sc, _, x) => new HashPartitioner(x), counts]],
  RangePartitioner: [
    [(_, rdd, x) => new RangePartitioner(x, rdd), counts],
    [(_sc, _, x) => new RangePartitioner(2, x), [[1]]],
  ],
};
for (const method of 'map mapAsync filter flatMap mapPartitions mapPartitionsWithIndex keyBy groupBy sortBy mapValues flatMapValues reduceByKey mapGroups reduce treeReduce foreach foreachPartition reduceByKeyLocally'.split(
  ' ',
)) {
  (badArguments[method] ??= []).push([(_, rdd, x) => rdd[method](x), [undefined, 'x => x', {}]]);
}
for (const method of 'union intersection subtract cartesian zip join leftOuterJoin rightOuterJoin fullOuterJoin cogroup groupWith subtractByKey'.split(
  ' ',
)) {
  (badArguments[method] ??= []).push([(_, rdd, x) => rdd[method](x), [undefined, [[1, 2]]]]);
}

onMaster(THREADS, {}, (test) => {
  for (const [method, uses] of Object.entries(badArguments)) {
    test(`${method} refuses a bad argument, naming it or itself`, async (sc) => {
      const rdd = sc.parallelize([[1, 2]]);
      for (const [use, values] of uses) {
        for (const value of values) {
          const error = await (async () => use(sc, rdd, value))().then(
            () => 'accepted',
            (error) => error,
          );
          expect(error, `${use} with ${String(value)}`).toBeInstanceOf(ArgumentError);
          expect(error.message).toMatch(new RegExp(`${method}|^The (path|number of partitions|option) `));
        }
      }
    });
  }

  test('a transformation throws where it is called', (sc) => {
    throws(() => sc.range(0, 1).repartition(0), ArgumentError, /0/);
  });

  test('zip refuses unequal numbers of partitions', async (sc) => {
    const zip = async () =>
      sc
        .range(0, 6, 1, 2)
        .zip(sc.range(0, 6, 1, 3))
        .count();
    await rejects(zip(), ArgumentError, /zip/, /2/, /3/);
  });
});

onEveryMaster((test) => {
  test('every pair method refuses a record that is not a pair, and shows it', async (sc) => {
    const good = sc.parallelize([['k', 1]], 1);
    const transformations = [
      ...['keys', 'values', 'groupByKey', 'sortByKey', 'countApproxDistinctByKey'].map(
        (method) => (rdd) => rdd[method](),
      ),
      ...['mapValues', 'flatMapValues', 'reduceByKey', 'mapGroups'].map((method) => (rdd) => rdd[method](() => [])),
      ...['join', 'fullOuterJoin', 'cogroup', 'subtractByKey'].flatMap((method) => [
        (rdd) => rdd[method](good),
        (rdd) => good[method](rdd),
      ]),
      (rdd) => rdd.partitionBy(new HashPartitioner(2)),
      (rdd) => rdd.filterByRange('a', 'z'),
      (rdd) => rdd.foldByKey(0, add),
      (rdd) => rdd.sampleByKey(false, new Map([['k', 1]])),
    ];
    const actions = [
      (rdd) => rdd.countByKey(),
      (rdd) => rdd.collectAsMap(),
      (rdd) => rdd.lookup('k'),
      (rdd) => rdd.reduceByKeyLocally(add),
    ];
    for (const use of [...transformations.map((step) => (rdd) => step(rdd).collect()), ...actions]) {
      // Two letters would pass for a pair if they were only destructured.
      await rejects(use(sc.parallelize([['k', 1], 'kv'], 1)), ValueError, /pair/, /kv/);
    }
    for (const record of [null, 7, ['k'], ['k', 1, 2], { 0: 'k', 1: 1, length: 2 }]) {
      await rejects(
        good
          .flatMap((pair) => [pair, record])
          .reduceByKey(add)
          .count(),
        ValueError,
        /pair/,
      );
      await rejects(
        good
          .map(() => record)
          .groupByKey()
          .count(),
        ValueError,
        /pair/,
      );
    }
  });

  test('actions on numbers refuse other records, and coerce nothing', async (sc) => {
    for (const record of ['2', null, undefined, 2n, [2]]) {
      const rdd = sc.parallelize([1, record], 1);
      for (const action of [() => rdd.sum(), () => rdd.mean(), () => rdd.histogram([0, 5])])
        await rejects(action(), ValueError, /number/);
    }
  });

  test('flatMap and mapPartitions refuse a result that is not iterable', async (sc) => {
    for (const result of [undefined, 5]) {
      for (const method of ['flatMap', 'mapPartitions']) {
        const one = sc.range(0, 1);
        const mapped = one[method](() => result);
        const error = await rejects(mapped.count(), ValueError, RegExp(`to ${method} .* iterable`), String(result));
        expect(error.stack).toMatch(/bad-input\.test\.ts:\d+/);
      }
    }
  });

  test('a partitioner’s answer must be one of its partitions', async (sc) => {
    class Identity extends Partitioner {
      numPartitions = 2;
      getPartition(key) {
        return key;
      }
    }
    for (const key of [2, -1, 0.5, '1', undefined]) {
      await rejects(
        sc
          .parallelize([[key, 0]])
          .partitionBy(new Identity())
          .count(),
        ArgumentError,
        /getPartition/,
        String(key),
      );
    }
  });

  test('a comparator that returns a boolean is refused', async (sc) => {
    const [rdd, greater] = [sc.parallelize([3, 1, 2], 1), (a, b) => a > b];
    await rejects(rdd.top(2, greater), ValueError, /compar/);
    await rejects(
      rdd
        .keyBy((x) => x)
        .sortByKey(true, 1, greater)
        .collect(),
      ValueError,
      /compar/,
    );
  });

  test('sampleByKey names a key that has no fraction', async (sc) => {
    await rejects(
      sc
        .parallelize([['pear', 1]])
        .sampleByKey(false, new Map([['fig', 1]]))
        .count(),
      ArgumentError,
      /pear/,
    );
  });

  test('a missing file is named', async (sc) => {
    await rejects(sc.textFile('/no/such/*.txt').count(), IOError, '/no/such/*.txt');
  });

  test('the context is still usable after all of these', async (sc) => {
    expect(
      await sc
        .range(0, 10)
        .keyBy((x) => x % 2)
        .reduceByKey(add)
        .values()
        .sum(),
    ).toBe(45);
  });
});
