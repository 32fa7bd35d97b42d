// Other programs of the same kinds as the main ones. Each has its twin in ../java/Workloads.java.
import { addVectors, makeVector, mix, PARTITIONS } from './functions.js';
import { join, wordCount } from './programs.js';

function tupleKeys(sc, { size }) {
  const shops = Math.ceil(size / 30 / 365);
  return sc
    .range(0, size, 1, PARTITIONS)
    .map((i) => [[`shop-${mix(i) % shops}`, i % 365], i % 100])
    .reduceByKey((a, b) => a + b, PARTITIONS)
    .map(([[shop, day], sum]) => (shop.length + day) * sum)
    .reduce((a, b) => a + b);
}

const centsByCustomer = (sc, path) =>
  sc.textFile(path, PARTITIONS).map((line) => {
    const fields = line.split(',');
    return [Number(fields[1]), Number(fields[2])];
  });

function objectValues(sc, { inputs }) {
  return centsByCustomer(sc, inputs[0])
    .mapValues((cents) => ({ count: 1, sum: cents, min: cents, max: cents }))
    .reduceByKey(
      (a, b) => ({
        count: a.count + b.count,
        sum: a.sum + b.sum,
        min: Math.min(a.min, b.min),
        max: Math.max(a.max, b.max),
      }),
      PARTITIONS,
    )
    .map(([, { count, sum, min, max }]) => (sum % count) + max - min)
    .reduce((a, b) => a + b);
}

function groups(sc, { inputs }) {
  return centsByCustomer(sc, inputs[0])
    .groupByKey(PARTITIONS)
    .map(([, cents]) => cents.toSorted((a, b) => a - b)[cents.length >> 1])
    .reduce((a, b) => a + b);
}

function nearest(point, centres) {
  let best = 0;
  let least = Infinity;
  for (let c = 0; c < centres.length; c++) {
    let distance = 0;
    for (let d = 0; d < point.length; d++) distance += (point[d] - centres[c][d]) * (point[d] - centres[c][d]);
    if (distance < least) {
      best = c;
      least = distance;
    }
  }
  return best;
}

/** Ten rounds of k-means. */
async function vectors(sc, { size }) {
  const points = sc
    .range(0, size, 1, PARTITIONS)
    .map((i) => makeVector(i, 10))
    .cache();
  let centres = Array.from({ length: 8 }, (_, c) => makeVector(c, 10));
  for (let round = 0; round < 10; round++) {
    const current = centres;
    const sums = await points
      .map((point) => [nearest(point, current), [point, 1]])
      .reduceByKey((a, b) => [addVectors(a[0].slice(), b[0]), a[1] + b[1]], PARTITIONS)
      .collectAsMap();
    centres = current.map((_, c) => sums.get(c)[0].map((sum) => sum / sums.get(c)[1]));
  }
  await points.unpersist();
  return centres[0].slice(0, 3).join(' ');
}

export const variants = {
  'tuple-keys': tupleKeys,
  'object-values': objectValues,
  groups,
  unicode: wordCount,
  'skewed-join': join,
  vectors,
};
