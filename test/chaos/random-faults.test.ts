import { readdirSync, readFileSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { StorageLevel } from 'firesteel';
import { Redis } from 'ioredis';
import { expect, onTestFinished, test } from 'vitest';
import { Random } from '../../src/data/random.js';
import { scratch } from '../support/machine.js';
import { startRedisProcess } from '../support/redis.js';
import { cluster, executorsOf, shuffleFilesIn } from './cluster.js';

// CHAOS_SEED=n injects that run's faults again, though real time never repeats exactly.
const only = process.env.CHAOS_SEED;
const seeds = only ? [Number(only)] : Array.from({ length: Number(process.env.CHAOS_RUNS ?? 200) }, (_, seed) => seed);

/** Float sums that spill, a replicated cache, a repartition, a join, a sort, files and accumulators. */
async function job(sc, output) {
  const rows = sc.longAccumulator();
  const total = sc.doubleAccumulator();
  const measurements = sc
    .range(0, 6000, 1, 4)
    .map((i) => (rows.add(1), [`sensor ${(i * 7919) % 2000}`, Math.sin(i)]))
    .persist(StorageLevel.MEMORY_AND_DISK_2);
  // The padding makes a few records enough to spill.
  const sums = measurements
    .repartition(3)
    .mapValues((value) => [value, 'x'.repeat(6000)])
    .reduceByKey((a, b) => [a[0] + b[0], a[1]], 2)
    .mapValues(([sum]) => sum);
  const joined = sums
    .join(
      measurements.mapValues(() => 1).reduceByKey((a, b) => a + b, 3),
      2,
    )
    .map(([key, [sum, count]]) => (total.add(sum), [sum / count, key]));
  await joined.sortByKey(true, 3).saveAsTextFile(output, { overwrite: true });
  const files = Object.fromEntries(readdirSync(output).map((name) => [name, readFileSync(join(output, name), 'utf8')]));
  const sum = await sums.values().sum();
  await measurements.unpersist();
  return { rows: rows.value, total: total.value, sum, files };
}

test(
  'with faults at random moments, results, files and accumulators equal those of a clean run',
  { timeout: 3_600_000 },
  async () => {
    let redis = await startRedisProcess();
    onTestFinished(() => redis.stop());
    const output = join(scratch(), 'out');
    const { sc, dir, connections, tasks, removed } = cluster('local-cluster[3,2,64]', {
      'spark.shuffle.tracker.url': redis.url,
      'spark.network.timeout': '4s',
      'spark.executor.heartbeatInterval': '500ms',
      'spark.locality.wait': '200ms',
      'spark.speculation': 'true',
      'spark.speculation.quantile': '0.5',
      // One run may kill the same task's executor three times.
      'spark.task.maxFailures': '8',
      'spark.stage.maxConsecutiveAttempts': '12',
      'spark.executor.maxNumFailures': '20',
    });
    const clean = await job(sc, output);
    await expect.poll(() => tasks.some(({ metrics }) => metrics?.spilledBytes > 0), { timeout: 10_000 }).toBe(true);
    const started = performance.now();
    expect(await job(sc, output)).toEqual(clean);
    const cleanMs = performance.now() - started;

    const faults = {
      kill: (pick) => process.kill(pick(executorsOf()), 'SIGKILL'),
      terminate: (pick) => process.kill(pick(executorsOf()), 'SIGTERM'),
      freeze: (pick) => process.kill(pick(executorsOf()), 'SIGSTOP'),
      cut: (pick) => pick([...connections]).destroy(),
      delete: (pick) => rmSync(pick(newestFiles())),
      deleteAll: () => shuffleFilesIn(dir).forEach((file) => rmSync(file, { force: true })),
      truncate: (pick) => truncateSync(pick(newestFiles()), 20),
      corrupt(pick) {
        const file = pick(newestFiles());
        writeFileSync(
          file,
          readFileSync(file).map((byte, at) => (at % 37 === 5 ? ~byte : byte)),
          { flag: 'r+' },
        );
      },
      async flushRedis() {
        const client = new Redis(redis.url);
        await client.flushall().finally(() => client.disconnect());
      },
      async restartRedis() {
        await redis.stop();
        await sleep(300);
        redis = await startRedisProcess({ port: redis.port });
      },
    };
    const shuffleOf = (file) => Number(/shuffle-(\d+)/.exec(file)[1]);
    const newestFiles = () =>
      shuffleFilesIn(dir)
        .sort((a, b) => shuffleOf(b) - shuffleOf(a))
        .slice(0, 16);

    for (const seed of seeds) {
      const random = new Random(seed);
      const pick = (items) => items[random.below(items.length)];
      const plan = Array.from({ length: 1 + random.below(3) }, () => pick(Object.keys(faults)));
      const answer = job(sc, output).catch((error) => error.stack);
      for (const name of plan) {
        await sleep((random.next() * cleanMs) / plan.length);
        try {
          await faults[name](pick);
        } catch (error) {
          // Its target may not exist yet, or any more.
          if (name.endsWith('Redis')) throw error;
        }
      }
      expect(await answer, `CHAOS_SEED=${seed} (${plan})`).toEqual(clean);
    }
    const failed = tasks.filter(({ status }) => status === 'FAILED').length;
    console.log(`${seeds.length} runs: ${removed.length} executors lost, ${failed} tasks failed`);
    if (!only) expect(Math.min(removed.length, failed)).toBeGreaterThan(0);
  },
);
