// The main workloads, as a user would write them. Each has its twin in ../java/Workloads.java.
import {
  addGradient,
  addVectors,
  DIMENSIONS,
  largestFirst,
  makePoint,
  mix,
  PARTITIONS,
  REGRESSION_ROUNDS,
} from './functions.js';

const topThree = async (pairs) => (await pairs.takeOrdered(3, largestFirst)).flat().join(' ');

export function wordCount(sc, { inputs }) {
  const counts = sc
    .textFile(inputs[0], PARTITIONS)
    .flatMap((line) => line.split(' '))
    .map((word) => [word, 1])
    .reduceByKey((a, b) => a + b, PARTITIONS);
  return topThree(counts);
}

async function sort(sc, { inputs, output }) {
  await sc
    .textFile(inputs[0], PARTITIONS)
    .map((line) => [line.slice(0, 10), line.slice(10)])
    .sortByKey(true, PARTITIONS)
    .map(([key, rest]) => key + rest)
    .saveAsTextFile(output, { overwrite: true });
  return 'saved';
}

function aggregate(sc, { size }) {
  const keys = Math.ceil(size / 30);
  return sc
    .range(0, size, 1, PARTITIONS)
    .map((i) => [mix(i) % keys, i % 100])
    .reduceByKey((a, b) => a + b, PARTITIONS)
    .map(([key, sum]) => ((key % 1000) + 1) * sum)
    .reduce((a, b) => a + b);
}

export async function join(sc, { inputs }) {
  const orders = sc.textFile(inputs[0], PARTITIONS).map((line) => {
    const fields = line.split(',');
    return [Number(fields[1]), Number(fields[2])];
  });
  const customers = sc.textFile(inputs[1], PARTITIONS).map((line) => {
    const fields = line.split(',');
    return [Number(fields[0]), fields[2]];
  });
  const totals = await orders
    .join(customers, PARTITIONS)
    .map(([, [cents, region]]) => [region, cents])
    .reduceByKey((a, b) => a + b, PARTITIONS)
    .collect();
  return totals.sort(largestFirst).flat().join(' ');
}

async function pageRank(sc, { inputs }) {
  const links = sc
    .textFile(inputs[0], PARTITIONS)
    .map((line) => {
      const fields = line.split(' ');
      return [Number(fields[0]), Number(fields[1])];
    })
    .groupByKey(PARTITIONS)
    .cache();
  let ranks = links.mapValues(() => 1);
  for (let round = 0; round < 10; round++) {
    ranks = links
      .join(ranks, PARTITIONS)
      .values()
      .flatMap(([targets, rank]) => targets.map((target) => [target, rank / targets.length]))
      .reduceByKey((a, b) => a + b, PARTITIONS)
      .mapValues((sum) => 0.15 + 0.85 * sum);
  }
  const answer = await topThree(ranks);
  await links.unpersist();
  return answer;
}

async function regression(sc, { size }) {
  const points = sc.range(0, size, 1, PARTITIONS).map(makePoint).cache();
  const zeros = new Array(DIMENSIONS).fill(0);
  let weights = zeros;
  for (let round = 0; round < REGRESSION_ROUNDS; round++) {
    const current = weights;
    const gradient = await points.aggregate(zeros, (sum, point) => addGradient(sum, point, current), addVectors);
    weights = current.map((weight, d) => weight - gradient[d] / size);
  }
  await points.unpersist();
  return weights.slice(0, 3).join(' ');
}

const requests = (sc, path) => sc.textFile(path, PARTITIONS).map((line) => JSON.parse(line));

const busiestPaths = (requests) =>
  topThree(
    requests
      .filter((request) => request.status === 200)
      .map((request) => [request.path, request.bytes])
      .reduceByKey((a, b) => a + b, PARTITIONS),
  );

const logs = (sc, { inputs }) => busiestPaths(requests(sc, inputs[0]));

let cachedRequests;

export const programs = {
  'word-count': wordCount,
  sort,
  aggregate,
  join,
  'page-rank': pageRank,
  regression,
  logs,
  'start-up': (sc, { size }) => sc.range(0, size, 1, PARTITIONS).reduce((a, b) => a + b),
  tasks: (sc, { size }) => sc.range(0, size, 1, size).count(),
  'query-files': logs,
  // The first run fills the cache, and the warm ones read it.
  'query-cache': (sc, { inputs }) => busiestPaths((cachedRequests ??= requests(sc, inputs[0]).cache())),
};
