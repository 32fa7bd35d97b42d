// What the programs and the plain loops both call. ../java/Workloads.java has the same functions.

export const PARTITIONS = 8;
export const DIMENSIONS = 20;
export const REGRESSION_ROUNDS = 30;

/** Scrambles a 32-bit integer into one that is not negative. */
export function mix(i) {
  let x = Math.imul(i ^ (i >>> 16), 0x45d9f3b);
  x = Math.imul(x ^ (x >>> 16), 0x45d9f3b);
  return (x ^ (x >>> 16)) >>> 1;
}

export function makeVector(i, dimensions) {
  const vector = [];
  for (let d = 0; d < dimensions; d++) vector.push(mix(i * dimensions + d) / 2 ** 30 - 1);
  return vector;
}

export function makePoint(i) {
  const features = makeVector(i, DIMENSIONS);
  return { features, label: features[0] + features[1] - features[2] > 0 ? 1 : -1 };
}

export function addGradient(sum, { features, label }, weights) {
  let dot = 0;
  for (let d = 0; d < features.length; d++) dot += weights[d] * features[d];
  const scale = (1 / (1 + Math.exp(-label * dot)) - 1) * label;
  for (let d = 0; d < features.length; d++) sum[d] += scale * features[d];
  return sum;
}

export function addVectors(a, b) {
  for (let d = 0; d < a.length; d++) a[d] += b[d];
  return a;
}

export const largestFirst = (a, b) => b[1] - a[1] || (a[0] < b[0] ? -1 : 1);
