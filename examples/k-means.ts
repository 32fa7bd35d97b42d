// Finds K clusters among points.
// Usage: k-means.ts [INPUT [K]]
// Each line of INPUT is a point: numbers apart by white space.
import { SparkContext } from 'firesteel';

type Vector = number[];

const plus = (a: Vector, b: Vector): Vector => a.map((x, i) => x + b[i]);
const squaredDistance = (a: Vector, b: Vector): number => a.reduce((sum, x, i) => sum + (x - b[i]) ** 2, 0);

function nearest(point: Vector, centres: Vector[]): number {
  const distances = centres.map((centre) => squaredDistance(point, centre));
  return distances.indexOf(Math.min(...distances));
}

const [input, k = '3'] = process.argv.slice(2);
const sc = new SparkContext({ appName: 'KMeans' });
const points = (
  input
    ? sc.textFile(input).map((line) => line.trim().split(/\s+/).map(Number))
    : sc.range(0, 30_000).map((i) => [10 * (i % 3) + Math.cos(i), 5 * (i % 3) + Math.sin(i)])
).cache();

// Each new centre starts at the point farthest from the others, which keeps two out of one cluster.
let centres = [await points.first()];
while (centres.length < Number(k)) {
  const gaps = points.keyBy((point) => squaredDistance(point, centres[nearest(point, centres)]));
  centres.push((await gaps.max((a, b) => a[0] - b[0]))[1]);
}

for (let moved = Infinity; moved > 1e-9;) {
  const means = await points
    .map((point) => [nearest(point, centres), { sum: point, count: 1 }])
    .reduceByKey((a, b) => ({ sum: plus(a.sum, b.sum), count: a.count + b.count }))
    .mapValues(({ sum, count }) => sum.map((x) => x / count))
    .collectAsMap();
  const next = centres.map((centre, i) => means.get(i) ?? centre);
  moved = Math.max(...next.map((centre, i) => squaredDistance(centre, centres[i])));
  centres = next;
}

for (const centre of centres.sort((a, b) => a[0] - b[0])) console.log(centre.map((x) => x.toFixed(2)).join(' '));
await sc.stop();
