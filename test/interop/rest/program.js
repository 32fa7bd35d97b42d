// The twin of program.py. It prints the UI's address, and ends when its input does.
import { once } from 'node:events';
import { SparkContext } from 'firesteel';

const sc = new SparkContext({ appName: 'twin' });
const numbers = sc.range(0, 100, 1, 4).setName('numbers').cache();
await numbers.count();
sc.setJobGroup('sums', 'by last digit');
const sums = numbers.map((n) => [n % 10, n]).reduceByKey((a, b) => a + b, 3);
await sums.collect();
await sums.count();
const failing = sc.parallelize([1], 1).foreach(() => {
  throw new Error('division by zero');
});
await failing.catch(() => {});
console.log(await sc.uiWebUrl);
await once(process.stdin.resume(), 'end');
await sc.stop();
