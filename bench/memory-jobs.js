// One job that is larger than its memory. Usage: node memory-jobs.js NAME SCALE. It prints its figures as JSON.
import { SparkContext } from 'firesteel';

const [name, scale] = [process.argv[2], Number(process.argv[3])];
const conf = { 'spark.executor.memory': '512m', 'spark.ui.showConsoleProgress': 'false' };
const sc = new SparkContext({ master: 'local[2]', conf });

// A permutation of the 32-bit integers, so keys are distinct and in no order.
const keyOf = (i) => (Math.imul(i, 0x9e3779b1) >>> 0).toString(36).padStart(10, '0');
const filler = 'abcdefghijklmnopqrstuvwxyz'.repeat(80);
const textOf = (i, bytes) => filler.slice(i % 26, (i % 26) + bytes);
const numbers = (count, partitions = 8) => [
  sc.range(0, Math.round(count * scale), 1, partitions),
  Math.round(count * scale),
];

/** 2 GB under one key, beside a few other keys. */
function skewed() {
  const [range, count] = numbers(2e6);
  return [range.map((i) => [i < 100 ? `cold ${i}` : 'hot', textOf(i, 1000)]), count];
}

async function join(hotOnLeft) {
  const [hot, count] = skewed();
  const small = sc.parallelize([
    ['hot', 1],
    ['hot', 2],
    ['cold 1', 3],
  ]);
  return [await (hotOnLeft ? hot.join(small) : small.join(hot)).count(), 2 * (count - 100) + 1];
}

function countIfSorted(pairs) {
  let [count, last] = [0, ''];
  for (const [key] of pairs) [count, last] = [key >= last ? count + 1 : NaN, key];
  return [count];
}

function totalLength(_key, values) {
  let length = 0;
  for (const value of values) length += value.length;
  return length;
}

// Each gives its answer, and the right one.
const jobs = {
  async sort() {
    const [range, count] = numbers(50e6);
    return [
      await range
        .map((i) => [keyOf(i), textOf(i, 90)])
        .sortByKey()
        .mapPartitions(countIfSorted)
        .sum(),
      count,
    ];
  },
  async reduceByKey() {
    const [range, count] = numbers(40e6);
    return [
      await range
        .map((i) => [keyOf(i), 1])
        .reduceByKey((a, b) => a + b)
        .count(),
      count,
    ];
  },
  async distinct() {
    const [range, count] = numbers(40e6);
    return [await range.map(keyOf).distinct().count(), count];
  },
  'join, hot left': () => join(true),
  'join, hot right': () => join(false),
  async mapGroups() {
    const [hot, count] = skewed();
    return [await hot.mapGroups(totalLength).values().sum(), count * 1000];
  },
  async 'one partition'() {
    const [range, count] = numbers(4.4e6);
    return [
      await range
        .map((i) => textOf(i, 1000))
        .repartition(1)
        .mapPartitions((all) => [totalLength(0, all)])
        .sum(),
      count * 1000,
    ];
  },
  async 'for await'() {
    const [range, count] = numbers(2e6, 2);
    let length = 0;
    for await (const text of range.map((i) => textOf(i, 1000))) length += text.length;
    return [length, count * 1000];
  },
};

const started = performance.now();
const [answer, expected] = await jobs[name]();
const seconds = (performance.now() - started) / 1000;
await sc.stop();
console.log(JSON.stringify({ seconds, isRight: answer === expected, peakMiB: process.resourceUsage().maxRSS / 1024 }));
