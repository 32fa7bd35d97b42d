// Estimates pi by throwing darts at a square.
// Usage: pi.ts [PARTITIONS]
import { SparkContext } from 'firesteel';

const partitions = Number(process.argv[2] ?? 10);
const darts = 100_000 * partitions;

const sc = new SparkContext({ appName: 'Pi' });
const inside = await sc
  .range(0, darts, 1, partitions)
  .filter(() => Math.random() ** 2 + Math.random() ** 2 <= 1)
  .count();

console.log(`Pi is roughly ${(4 * inside) / darts}`);
await sc.stop();
