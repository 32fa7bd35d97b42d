// Counts words.
// Usage: word-count.ts [INPUT [OUTPUT]]
// INPUT is a file, a folder or a glob. With OUTPUT, every `word<TAB>count` is saved there too.
import { readdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { SparkContext } from 'firesteel';

/** Real text that is on any machine with Firesteel: the manual of its web server. */
function sampleText(): string {
  const manual = join(dirname(createRequire(import.meta.url).resolve('fastify/package.json')), 'docs');
  const pages = readdirSync(manual, { recursive: true, encoding: 'utf8' }).filter((name) => name.endsWith('.md'));
  return pages.map((name) => join(manual, name)).join(',');
}

const [input = sampleText(), output] = process.argv.slice(2);
const started = performance.now();

const sc = new SparkContext({ appName: 'WordCount' });
const stopWords = new Set(['the', 'a']);
const blank = sc.longAccumulator('blank lines');

const counts = sc
  .textFile(input)
  .flatMap((line) => {
    if (line === '') blank.add(1);
    return line.split(' ');
  })
  .filter((word) => word !== '' && !stopWords.has(word))
  .map((word) => [word, 1])
  .reduceByKey((a, b) => a + b);

// The later actions reuse the shuffle of the first, so the text is read once.
const top = await counts.takeOrdered(10, (a, b) => b[1] - a[1] || (a[0] < b[0] ? -1 : 1));
const words = await counts.values().sum();
const seconds = (performance.now() - started) / 1000;
if (output) await counts.map(([word, count]) => `${word}\t${count}`).saveAsTextFile(output);

for (const [word, count] of top) console.log(`${word}\t${count}`);
console.log(`blank lines: ${blank.value}`);
console.log(`${words} words in ${seconds.toFixed(2)} s, start-up included: ${Math.round(words / seconds)} a second`);
await sc.stop();
