// Counts the pairs of nodes that a path connects.
// Usage: transitive-closure.ts [INPUT]
// Each line of INPUT is an edge: two nodes apart by white space.
import { SparkContext } from 'firesteel';

const [input] = process.argv.slice(2);
const sample = ['a b', 'b c', 'c a', 'c d', 'd e', 'x y'];

const sc = new SparkContext({ appName: 'TransitiveClosure' });
let paths = (input ? sc.textFile(input) : sc.parallelize(sample))
  .map((line) => line.trim().split(/\s+/))
  .filter((fields) => fields.length === 2)
  .map(([from, to]) => [from, to])
  .distinct()
  .cache();
const partitions = await paths.getNumPartitions();

// Joining paths end to start doubles the longest one in each round.
let count = await paths.count();
for (let before = 0; count > before;) {
  const longer = paths
    .map(([from, to]) => [to, from])
    .join(paths)
    .values();
  const next = paths.union(longer).distinct(partitions).cache();
  [before, count] = [count, await next.count()];
  await paths.unpersist();
  paths = next;
}

console.log(`${count} pairs are connected`);
await sc.stop();
