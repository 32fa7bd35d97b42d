// Ranks pages by the links between them.
// Usage: page-rank.ts [INPUT [ROUNDS]]
// Each line of INPUT is a page and a page that it links to, apart by white space.
import { SparkContext } from 'firesteel';

const [input, rounds = '20'] = process.argv.slice(2);
const sample = ['home docs', 'home blog', 'docs home', 'docs api', 'blog home', 'api docs', 'api home'];

const sc = new SparkContext({ appName: 'PageRank' });
const links = (input ? sc.textFile(input) : sc.parallelize(sample))
  .map((line) => line.trim().split(/\s+/))
  .filter((fields) => fields.length === 2)
  .map(([from, to]) => [from, to])
  .distinct()
  .groupByKey()
  .cache();

// Links and ranks share a partitioner, so each round shuffles only the contributions.
let ranks = links.mapValues(() => 1);
for (let round = 0; round < Number(rounds); round++) {
  ranks = links
    .join(ranks)
    .values()
    .flatMap(([targets, rank]) => targets.map((target): [string, number] => [target, rank / targets.length]))
    .reduceByKey((a, b) => a + b)
    .mapValues((sum) => 0.15 + 0.85 * sum);
}

for (const [page, rank] of await ranks.top(10, (a, b) => a[1] - b[1])) console.log(`${page}\t${rank.toFixed(4)}`);
await sc.stop();
