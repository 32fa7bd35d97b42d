// Each case is one program twice: in Python for Spark, and as a function for Firesteel.
import { readFileSync } from 'node:fs';
import { HashPartitioner, Partitioner, SparkFiles, StorageLevel, TaskContext } from 'firesteel';
import { seededRandom } from '../../../bench/support/random.js';
import { add, ascending, partitions as parts, upTo } from '../../api/support/observe.js';

const random = seededRandom(1);

/** Records, and the number of partitions. */
export const datasets = {
  numbers: [upTo(53).map(() => random(40) - 10), 5],
  sparse: [[7, 3, 7], 5],
  empty: [[], 3],
  words: [upTo(31).map(() => ['fig', 'Pear', 'plum', 'été', '日本', '', 'a b'][random(7)]), 4],
  pairs: [upTo(47).map((i) => [random(12), i]), 4],
  others: [upTo(14).map((i) => [5 + random(12), `v${i}`]), 3],
  wide: [upTo(9).map((i) => [i, i]), 40],
};

class Modulo extends Partitioner<number> {
  constructor(readonly numPartitions: number) {
    super();
  }

  getPartition(key: number) {
    return key % this.numPartitions;
  }
}

const lists = (groups) => groups.map((group) => group.toSorted(ascending));
const near = (value, expected, share) => Math.abs(value / expected - 1) < share;

type Cases = [python: string, firesteel: (scope) => unknown][];

/** Spark defines every position in these results. */
// prettier-ignore
export const exact: Cases = [
  ['[parts(numbers), parts(sparse), parts(empty)]', ({ numbers, sparse, empty }) => [parts(numbers), parts(sparse), parts(empty)]],
  ['parts(sc.range(20, -3, -3, 3))', ({ sc }) => parts(sc.range(20, -3, -3, 3))],
  ['sc.emptyRDD().getNumPartitions()', ({ sc }) => sc.emptyRDD().getNumPartitions()],
  ['parts(sc.textFile(folder + "/lines.txt", 3))', ({ sc, folder }) => parts(sc.textFile(`${folder}/lines.txt`, 3))],
  ['parts(numbers.map(lambda x: x * x).filter(lambda x: x % 3).flatMap(lambda x: [x] * (x % 4)))',
    ({ numbers }) => parts(numbers.map((x) => x * x).filter((x) => x % 3).flatMap((x) => Array(x % 4).fill(x)))],
  ['sparse.glom().collect()', ({ sparse }) => sparse.glom().collect()],
  ['parts(sparse.mapPartitions(lambda xs: [sum(xs)]))', ({ sparse }) => parts(sparse.mapPartitions((xs) => [[...xs].reduce(add, 0)]))],
  ['parts(sparse.mapPartitionsWithIndex(lambda i, xs: [i, *xs]))', ({ sparse }) => parts(sparse.mapPartitionsWithIndex((i, xs) => [i, ...xs]))],
  ['parts(words.keyBy(len))', ({ words }) => parts(words.keyBy((word) => word.length))],
  ['parts(numbers.union(sparse))', ({ numbers, sparse }) => parts(numbers.union(sparse))],
  ['parts(sc.union([sparse, empty, words]))', ({ sc, sparse, empty, words }) => parts(sc.union([sparse, empty, words]))],
  ['parts(sparse.cartesian(words))', ({ sparse, words }) => parts(sparse.cartesian(words))],
  ['[parts(numbers.coalesce(n)) for n in (1, 2, 3, 9)]', ({ numbers }) => [1, 2, 3, 9].map((n) => parts(numbers.coalesce(n)))],
  ['parts(words.pipe("tr a-z A-Z"))', ({ words }) => parts(words.pipe('tr a-z A-Z'))],
  ['parts(sparse.pipe("printenv X", {"X": "set"}))', ({ sparse }) => parts(sparse.pipe(['printenv', 'X'], { X: 'set' }))],
  ['parts(numbers.zip(numbers.map(str)))', ({ numbers }) => parts(numbers.zip(numbers.map(String)))],
  ['list(sc._jvm.JvmOnly.zipPartitions(jvm("pairs"), jvm("wide").coalesce(4)))',
    ({ pairs, wide }) => pairs.keys().zipPartitions(wide.coalesce(4).values(), (a, b) => [[...a, ...b].join('')]).collect()],
  ['[parts(sparse.zipWithIndex()), parts(words.zipWithUniqueId())]', ({ sparse, words }) => [parts(sparse.zipWithIndex()), parts(words.zipWithUniqueId())]],
  ['words.sortBy(identity).collect()', ({ words }) => words.sortBy((word) => word).collect()],
  ['numbers.sortBy(lambda x: (abs(x), x), False, 3).collect()', ({ numbers }) => numbers.sortBy((x) => [Math.abs(x), x], false, 3).collect()],
  ['[parts(pairs.keys()), parts(pairs.values())]', ({ pairs }) => [parts(pairs.keys()), parts(pairs.values())]],
  ['parts(others.mapValues(str.upper).flatMapValues(list))', ({ others }) => parts(others.mapValues((v) => v.toUpperCase()).flatMapValues((v) => [...v]))],
  ['[pairs.sortByKey(up, 3).keys().collect() for up in (True, False)]', ({ pairs }) => [true, false].map((up) => pairs.sortByKey(up, 3).keys().collect())],
  ['parts(pairs.repartitionAndSortWithinPartitions(5, identity).keys())', ({ pairs }) => parts(pairs.repartitionAndSortWithinPartitions(new Modulo(5)).keys())],
  ['jvm_parts(jvm("pairs").filterByRange(3, 7))', ({ pairs }) => parts(pairs.filterByRange(3, 7))],
  ['[r.getNumPartitions() for a, b, c in [(jvm("pairs"), jvm("others"), jvm("wide"))] for r in (a.join(b), b.cogroup(a), b.groupByKey().join(a), a.groupByKey(5).join(c), b.groupByKey().join(c), b.subtractByKey(a), b.intersection(a), b.subtract(a), c.distinct(), a.groupByKey().union(a.groupByKey()), a.groupByKey().union(b.groupByKey()))]',
    ({ pairs: a, others: b, wide: c }) => [a.join(b), b.cogroup(a), b.groupByKey().join(a), a.groupByKey(5).join(c), b.groupByKey().join(c), b.subtractByKey(a), b.intersection(a), b.subtract(a), c.distinct(), a.groupByKey().union(a.groupByKey()), a.groupByKey().union(b.groupByKey())].map((rdd) => rdd.getNumPartitions())],
  ['[r.partitioner().isPresent() for a in [jvm("pairs").partitionBy(sc._jvm.org.apache.spark.HashPartitioner(3))] for r in (a, a.distinct(), a.sample(False, 0.5), a.sampleByKey(False, {}), a.coalesce(2), a.filterByRange(1, 2), a.subtractByKey(a), a.sortByKey(), a.intersection(a))]',
    ({ pairs }) => [pairs.partitionBy(new HashPartitioner(3))].flatMap((a) => [a, a.distinct(), a.sample(false, 0.5), a.sampleByKey(false, new Map()), a.coalesce(2), a.filterByRange(1, 2), a.subtractByKey(a), a.sortByKey(), a.intersection(a)].map((rdd) => rdd.partitioner !== undefined))],

  ['[words.collect(), list(sparse.toLocalIterator())]', async ({ words, sparse }) => {
    const streamed = [];
    for await (const x of sparse.toLocalIterator()) streamed.push(x);
    return [words.collect(), streamed];
  }],
  ['[numbers.count(), sparse.first(), sparse.isEmpty(), empty.isEmpty()]', ({ numbers, sparse, empty }) => [numbers.count(), sparse.first(), sparse.isEmpty(), empty.isEmpty()]],
  ['[numbers.take(n) for n in (0, 12, 99)]', ({ numbers }) => [0, 12, 99].map((n) => numbers.take(n))],
  ['[numbers.takeOrdered(7), words.top(9), pairs.top(3), pairs.takeOrdered(3, lambda p: -p[1])]',
    ({ numbers, words, pairs }) => [numbers.takeOrdered(7), words.top(9), pairs.top(3), pairs.takeOrdered(3, (a, b) => b[1] - a[1])]],
  ['[numbers.min(), words.max(), pairs.max(lambda p: p[1])]', ({ numbers, words, pairs }) => [numbers.min(), words.max(), pairs.max((a, b) => a[1] - b[1])]],
  ['[words.reduce(add), numbers.treeReduce(add, 3)]', ({ words, numbers }) => [words.reduce(add), numbers.treeReduce(add, 3)]],
  ['[sparse.fold(100, add), empty.fold(1, add)]', ({ sparse, empty }) => [sparse.fold(100, add), empty.fold(1, add)]],
  ['sparse.aggregate(".", lambda s, x: s + str(x), lambda a, b: a + "|" + b)', ({ sparse }) => sparse.aggregate('.', add, (a, b) => `${a}|${b}`)],
  ['wide.treeAggregate(0, lambda n, p: n + p[1], add)', ({ wide }) => wide.treeAggregate(0, (n, pair) => n + pair[1], add)],
  ['[pairs.lookup(5), pairs.lookup(99)]', ({ pairs }) => [pairs.lookup(5), pairs.lookup(99)]],
  ['[numbers.sum(), numbers.mean(), numbers.variance(), numbers.stdev(), numbers.sampleVariance(), numbers.sampleStdev()]',
    ({ numbers: n }) => [n.sum(), n.mean(), n.variance(), n.stdev(), n.sampleVariance(), n.sampleStdev()]],
  ['[empty.sum(), empty.mean(), empty.variance(), sc.parallelize([1]).sampleVariance()]', ({ sc, empty }) => [empty.sum(), empty.mean(), empty.variance(), sc.parallelize([1]).sampleVariance()]],
  ['[[s.count(), s.mean(), s.stdev(), s.min(), s.max(), s.sum()] for s in [sparse.stats()]][0]', ({ sparse }) => sparse.stats().then((s) => [s.count, s.mean, s.stdev, s.min, s.max, s.sum])],
  ['[numbers.histogram(n) for n in (1, 4, 13)]', ({ numbers }) => [1, 4, 13].map((n) => numbers.histogram(n))],
  ['[numbers.histogram([-5, 0, 1, 20])[1], empty.histogram([0, 1])[1], sc.parallelize([2, 2]).histogram(3)]',
    ({ sc, numbers, empty }) => [numbers.histogram([-5, 0, 1, 20]), empty.histogram([0, 1]), sc.parallelize([2, 2]).histogram(3)]],
  ['sc.runJob(numbers, lambda xs: [[TaskContext.get().partitionId(), sum(xs)]], [3, 1])',
    ({ sc, numbers }) => sc.runJob(numbers, (xs) => [TaskContext.get().partitionId, [...xs].reduce(add)], [3, 1])],

  ['(lambda b: parts(sparse.map(lambda x: b.value[x])))(sc.broadcast({3: "three", 7: "seven"}))', ({ sc, sparse }) => {
    const names = sc.broadcast({ 3: 'three', 7: 'seven' });
    return parts(sparse.map((x) => names.value[x]));
  }],
  ['sparse.map(lambda x: open(SparkFiles.get("lines.txt")).read(x)).collect()', ({ sparse }) => sparse.map((x) => readFileSync(SparkFiles.get('lines.txt'), 'utf8').slice(0, x)).collect()],
  ['(lambda a: (numbers.foreach(lambda x: a.add(x)), sparse.foreachPartition(lambda xs: a.add(1000)), a.value)[2])(sc.accumulator(5))', async ({ sc, numbers, sparse }) => {
    const total = sc.accumulator(5);
    await numbers.foreach((x) => total.add(x));
    await sparse.foreachPartition(() => total.add(1000));
    return total.value;
  }],
  ['(lambda a: [(r.count(), a.value) for r in [sparse.map(lambda x: a.add(1))] for step in (identity, identity, lambda r: r.cache(), identity, lambda r: r.unpersist(True)) if step(r)])(sc.accumulator(0))', async ({ sc, sparse }) => {
    const [runs, seen] = [sc.accumulator(0), []];
    const rdd = sparse.map(() => runs.add(1));
    for (const step of [() => {}, () => {}, () => rdd.cache(), () => {}, () => rdd.unpersist()]) {
      await step();
      seen.push([await rdd.count(), runs.value]);
    }
    return seen;
  }],
  ['[[l.useDisk, l.useMemory, l.replication, r.name(), parts(r)] for r in [words.map(len).setName("n").persist(StorageLevel.DISK_ONLY_2)] for l in [r.getStorageLevel()]][0]', ({ words }) => {
    const rdd = words.map((word) => word.length).setName('n').persist(StorageLevel.DISK_ONLY_2);
    const { useDisk, useMemory, replication } = rdd.getStorageLevel();
    return [useDisk, useMemory, replication, rdd.name, parts(rdd)];
  }],
  ['[(r.checkpoint(), r.isCheckpointed(), r.count(), r.isCheckpointed(), parts(r))[1:] for r in [sparse.map(str)]][0]', async ({ sparse }) => {
    const rdd = sparse.map(String);
    rdd.checkpoint();
    return [rdd.isCheckpointed(), await rdd.count(), rdd.isCheckpointed(), parts(rdd)];
  }],
  ['[(r.localCheckpoint(), r.collect(), r.isCheckpointed(), parts(r))[1:] for r in [sparse.map(str)]][0]', async ({ sparse }) => {
    const rdd = sparse.map(String);
    rdd.localCheckpoint();
    return [await rdd.collect(), rdd.isCheckpointed(), parts(rdd)];
  }],

  // The engines draw and hash differently, so these compare what any sample or estimate must satisfy.
  ['[near(sc.range(0, 9000).sample(again, 0.4, 1).count(), 3600, 0.06) for again in (False, True)] + [parts(numbers.sample(False, 1.0))]',
    ({ sc, numbers }) => [...[false, true].map(async (again) => near(await sc.range(0, 9000).sample(again, 0.4, 1).count(), 3600, 0.06)), parts(numbers.sample(false, 1))]],
  ['[parts(r) for r in numbers.randomSplit([0, 2], 1)]', ({ numbers }) => numbers.randomSplit([0, 2], 1).map(parts)],
  ['parts(pairs.sampleByKey(False, {k: k % 2 for k in range(12)}))', ({ pairs }) => parts(pairs.sampleByKey(false, new Map(upTo(12).map((k) => [k, k % 2]))))],
  ['[len(numbers.takeSample(False, 9)), len(sparse.takeSample(True, 9)), sorted(sparse.takeSample(False, 9)), empty.takeSample(True, 1)]',
    async ({ numbers, sparse, empty }) => [(await numbers.takeSample(false, 9)).length, (await sparse.takeSample(true, 9)).length, (await sparse.takeSample(false, 9)).sort(), empty.takeSample(true, 1)]],
  ['[words.countApproxDistinct(0.01), near(sc.range(0, 9000).countApproxDistinct(), 9000, 0.15)]',
    async ({ sc, words }) => [words.countApproxDistinct(0.01), near(await sc.range(0, 9000).countApproxDistinct(), 9000, 0.15)]],
];

/** Spark defines each record's partition, but not the order inside it. These give partitions. */
// prettier-ignore
export const byPartition: Cases = [
  ['parts(pairs.partitionBy(5, identity))', ({ pairs }) => parts(pairs.partitionBy(new Modulo(5)))],
  ['parts(pairs.reduceByKey(add, 3, identity))', ({ pairs }) => parts(pairs.reduceByKey(add, new Modulo(3)))],
  ['parts(pairs.foldByKey(1000, add, 3, identity))', ({ pairs }) => parts(pairs.foldByKey(1000, add, new Modulo(3)))],
  ['parts(pairs.aggregateByKey([-1], lambda a, v: a + [v], add, 20, identity).mapValues(sorted))',
    ({ pairs }) => parts(pairs.aggregateByKey([-1], (a, v) => [...a, v], (a, b) => [...a, ...b], new Modulo(20)).mapValues((a) => a.sort(ascending)))],
  ['parts(pairs.combineByKey(lambda v: [[v]], lambda c, v: [c[0] + [v]], add, 2, identity).mapValues(lambda c: sorted(map(sum, c))))',
    ({ pairs }) => parts(pairs.combineByKey((v) => [[v]], (c, v) => [[...c[0], v]], (a, b) => [...a, ...b], new Modulo(2)).mapValues((c) => c.map((run) => run.reduce(add)).sort(ascending)))],
  ['parts(pairs.groupByKey(3, identity).mapValues(sorted))', ({ pairs }) => parts(pairs.groupByKey(new Modulo(3)).mapValues((values) => values.toSorted(ascending)))],
  ['parts(words.groupBy(len, 3, identity).mapValues(sorted))', ({ words }) => parts(words.groupBy((word) => word.length, new Modulo(3)).mapValues((values) => values.toSorted()))],
  ['parts(pairs.partitionBy(3, identity).union(others.partitionBy(3, identity)))', ({ pairs, others }) => {
    const partitioner = new Modulo(3);
    return parts(pairs.partitionBy(partitioner).union(others.partitionBy(partitioner)));
  }],
];

/** Where a key hashes to is each engine's own affair. These give records in any order. */
// prettier-ignore
export const unordered: Cases = [
  ['words.distinct().collect()', ({ words }) => words.distinct().collect()],
  ['pairs.mapValues(lambda v: v % 2).distinct(2).collect()', ({ pairs }) => pairs.mapValues((v) => v % 2).distinct(2).collect()],
  ['pairs.keys().intersection(others.keys()).collect()', ({ pairs, others }) => pairs.keys().intersection(others.keys()).collect()],
  ['pairs.keys().subtract(others.keys()).collect()', ({ pairs, others }) => pairs.keys().subtract(others.keys()).collect()],
  ['pairs.subtractByKey(others).collect()', ({ pairs, others }) => pairs.subtractByKey(others).collect()],
  ['[r.getNumPartitions() for r in (numbers.repartition(7), numbers.coalesce(9, True))] + numbers.repartition(7).collect()',
    async ({ numbers }) => [numbers.repartition(7).getNumPartitions(), numbers.coalesce(9, true).getNumPartitions(), ...(await numbers.repartition(7).collect())]],
  ['pairs.join(others).collect()', ({ pairs, others }) => pairs.join(others).collect()],
  ['pairs.leftOuterJoin(others).collect()', ({ pairs, others }) => pairs.leftOuterJoin(others).collect()],
  ['pairs.rightOuterJoin(others).collect()', ({ pairs, others }) => pairs.rightOuterJoin(others).collect()],
  ['pairs.fullOuterJoin(others, 2).collect()', ({ pairs, others }) => pairs.fullOuterJoin(others, 2).collect()],
  ['pairs.cogroup(others).mapValues(lists).collect()', ({ pairs, others }) => pairs.cogroup(others).mapValues(lists).collect()],
  ['pairs.groupWith(others, empty, pairs).mapValues(lists).collect()', ({ pairs, others, empty }) => pairs.groupWith(others, empty, pairs).mapValues(lists).collect()],
  ['pairs.map(lambda p: ((p[0] % 3, str(p[1] % 2)), p[1])).reduceByKey(add).collect()', ({ pairs }) => pairs.map(([k, v]) => [[k % 3, String(v % 2)], v]).reduceByKey(add).collect()],
  ['sum(jvm_parts(jvm("pairs").countApproxDistinctByKey(0.01)), [])', ({ pairs }) => pairs.countApproxDistinctByKey(0.01).collect()],
  ['entries(words.countByValue())', ({ words }) => words.countByValue()],
  ['entries(pairs.countByKey())', ({ pairs }) => pairs.countByKey()],
  ['entries(pairs.collectAsMap())', ({ pairs }) => pairs.collectAsMap()],
  ['entries(others.reduceByKeyLocally(add))', ({ others }) => others.reduceByKeyLocally(add)],
];

/** Both engines refuse these. Spark's message is matched, so that a slip in the Python does not pass for a refusal. */
// prettier-ignore
export const refused: [...Cases[number], sparkSays: RegExp][] = [
  ['empty.reduce(add)', ({ empty }) => empty.reduce(add), /empty/],
  ['empty.treeReduce(add)', ({ empty }) => empty.treeReduce(add), /empty/],
  ['empty.first()', ({ empty }) => empty.first(), /empty/],
  ['empty.max()', ({ empty }) => empty.max(), /empty/],
  ['empty.histogram(2)', ({ empty }) => empty.histogram(2), /empty/],
  ['numbers.histogram([2, 1])', ({ numbers }) => numbers.histogram([2, 1]), /sorted/],
  ['numbers.sample(False, -1)', ({ numbers }) => numbers.sample(false, -1), /fraction/i],
  ['numbers.coalesce(0)', ({ numbers }) => numbers.coalesce(0), /positive/],
  ['numbers.zip(words).count()', ({ numbers, words }) => numbers.zip(words).count(), /same number of partitions/],
  ['numbers.zip(sparse).count()', ({ numbers, sparse }) => numbers.zip(sparse).count(), /same number of elements/],
  ['words.map(len).cache().persist(StorageLevel.DISK_ONLY)', ({ words }) => words.map(String).cache().persist(StorageLevel.DISK_ONLY), /storage level/],
];
