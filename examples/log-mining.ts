// Loads the errors of a log once, then asks several questions of them.
// Usage: log-mining.ts [INPUT [TERM...]]
// Each line of INPUT is `time level service message`.
import { SparkContext } from 'firesteel';

const sample = [
  '2026-03-01T09:00:01Z INFO web started',
  '2026-03-01T09:00:07Z ERROR db timeout after 30 s',
  '2026-03-01T09:01:12Z ERROR web timeout waiting for db',
  '    at handler (web.js:12)',
  '2026-03-01T09:02:40Z WARN db disk nearly full',
  '2026-03-01T09:05:03Z ERROR db disk full',
];
const [input, ...terms] = process.argv.slice(2);

const sc = new SparkContext({ appName: 'LogMining' });
const unreadable = sc.longAccumulator('unreadable lines');

const errors = (input ? sc.textFile(input) : sc.parallelize(sample))
  .flatMap((line) => {
    const fields = /^(\S+) ([A-Z]+) (\S+) (.*)$/.exec(line);
    if (!fields) unreadable.add(1);
    return fields?.[2] === 'ERROR' ? [{ time: fields[1], service: fields[3], message: fields[4] }] : [];
  })
  .cache();

console.log(`${await errors.count()} errors; unreadable lines: ${unreadable.value}`);

const byService = await errors.map((error) => error.service).countByValue();
for (const [service, count] of [...byService].sort()) console.log(`${service}\t${count}`);

for (const term of terms.length > 0 ? terms : ['timeout', 'disk']) {
  const times = errors.filter((error) => error.message.includes(term)).map((error) => error.time);
  const [count, [last = 'never']] = await Promise.all([times.count(), times.top(1)]);
  console.log(`"${term}": ${count}, last seen ${last}`);
}
await sc.stop();
