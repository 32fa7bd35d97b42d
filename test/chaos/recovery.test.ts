import { existsSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ClusterError, LimitError, NondeterminismError, StorageLevel, TaskContext } from 'firesteel';
import { expect, onTestFinished, test, vi } from 'vitest';
import { connect } from '../../src/rpc/socket.js';
import { scratch } from '../support/machine.js';
import { startRedisProcess } from '../support/redis.js';
import { cluster, executorsOf, shuffleFilesIn } from './cluster.js';

const patiently = { timeout: 60_000 };
const isFirstTry = (partition) => TaskContext.get().partitionId === partition && TaskContext.get().attemptNumber === 0;
const byResidue = (sc) => sc.range(0, 1000, 1, 4).map((i) => [i % 10, i]);

function captureWarnings() {
  const stderr = vi.spyOn(process.stderr, 'write').mockReturnValue(true);
  onTestFinished(() => stderr.mockRestore());
  return () => stderr.mock.calls.map(([line]) => line);
}

test.each(['local[2,2]', 'local-cluster[2,1,128]'])(
  'on %s a task that throws or calls process.exit is retried, and counts once',
  async (master) => {
    const { sc } = cluster(master);
    const seen = sc.longAccumulator();
    const sum = await sc
      .range(0, 100, 1, 4)
      .map((i) => {
        seen.add(1);
        if (i % 25 === 20 && isFirstTry(1)) throw new Error('once');
        if (i % 25 === 20 && isFirstTry(2)) process.exit(3);
        return i;
      })
      .sum();
    expect([sum, seen.value]).toEqual([4950, 100]);
    await expect(sc.range(0, 1, 1, 1).foreach(() => process.exit(3))).rejects.toThrow(/process\.exit.*code 3/);
  },
);

test('a cancelled task that loops for ever loses its thread, and the context goes on', async () => {
  const { sc } = cluster('local[1]', { 'spark.task.reaper.killTimeout': '100ms' });
  const marker = join(scratch(), 'started');
  const stuck = sc.range(0, 1, 1, 1).foreach(() => {
    for (writeFileSync(marker, ''); ;);
  });
  await expect.poll(() => existsSync(marker), patiently).toBe(true);
  stuck.cancel();
  await expect(stuck).rejects.toMatchObject({ code: 'CANCELLED' });
  expect(await sc.range(0, 10).count()).toBe(10);
});

test('a task that exhausts its heap fails its job with the remedy, and the context goes on', async () => {
  const { sc } = cluster('local-cluster[1,1,64]', { 'spark.task.maxFailures': '2' });
  const hoard = sc.range(0, 1, 1, 1).foreach(() => {
    for (const all = new Map(); ;) all.set(all.size, new Array(1000).fill(0.5));
  });
  await expect(hoard).rejects.toThrow(/memory.*spark\.executor\.memory/);
  expect(await sc.range(0, 10).count()).toBe(10);
});

test('speculation overtakes a task that hangs, and only one copy counts', async () => {
  const { sc, tasks } = cluster('local-cluster[2,1,128]', {
    'spark.speculation': 'true',
    'spark.speculation.quantile': '0.5',
  });
  const seen = sc.longAccumulator();
  const counted = sc.range(0, 6, 1, 6).map((i) => {
    for (seen.add(1); isFirstTry(3););
    return i;
  });
  expect([await counted.sum(), seen.value]).toEqual([15, 6]);
  await expect
    .poll(() => tasks.find((task) => task.partition === 3 && task.speculative)?.status, patiently)
    .toBe('SUCCESS');
});

test('an executor on which every task fails stops getting them', async () => {
  const { sc, tasks } = cluster('local-cluster[2,1,128]', {
    'spark.task.maxFailures': '2',
    'spark.locality.wait': '60s',
  });
  const [broken] = await sc
    .range(0, 1, 1, 1)
    .map(() => process.pid)
    .collect();
  const run = (partitions) =>
    sc
      .range(0, partitions, 1, partitions)
      .filter(() => {
        if (process.pid === broken) throw new Error('a bad machine');
        return true;
      })
      .count();
  for (let round = 0; round < 3; round++) expect(await run(4)).toBe(4);
  expect(await run(50)).toBe(50);
  await expect.poll(() => tasks.filter(({ status }) => status === 'SUCCESS').length, patiently).toBe(63);
  const failed = tasks.filter(({ status }) => status === 'FAILED');
  expect(failed.length).toBeGreaterThan(0);
  expect(failed.filter(({ stageId }) => stageId === 4)).toEqual([]);
});

test.each(['SIGKILL', 'SIGTERM', 'SIGSTOP'])('after %s only the missing map tasks run again', async (signal) => {
  const { sc, tasks, removed } = cluster('local-cluster[2,1,128]', {
    'spark.network.timeout': '4s',
    'spark.executor.heartbeatInterval': '500ms',
  });
  const seen = sc.longAccumulator();
  const sums = byResidue(sc)
    .map((pair) => (seen.add(1), pair))
    .reduceByKey((a, b) => a + b, 2);
  const clean = await sums.collect();
  process.kill(executorsOf()[0], signal);
  await expect.poll(() => removed.length, patiently).toBe(1);
  expect([await sums.collect(), seen.value]).toEqual([clean, 1000]);
  const partitionsOf = (test) =>
    tasks
      .filter(test)
      .map((task) => task.partition)
      .sort();
  await expect.poll(() => partitionsOf((task) => task.stageId === 3), patiently).toEqual([0, 1]);
  const lost = partitionsOf((task) => task.stageId === 0 && task.executorId === removed[0].executorId);
  expect(lost.length).toBeGreaterThan(0);
  expect(partitionsOf((task) => task.stageId === 2)).toEqual(lost);
});

test('a replica serves a block whose executor is lost', async () => {
  const { sc, removed } = cluster('local-cluster[2,1,128]');
  const random = sc
    .range(0, 100, 1, 4)
    .map(() => Math.random())
    .persist(StorageLevel.MEMORY_ONLY_2);
  const first = await random.collect();
  process.kill(executorsOf()[0], 'SIGKILL');
  await expect.poll(() => removed.length, patiently).toBe(1);
  expect(await random.collect()).toEqual(first);
});

test('a program cannot hide a failed fetch by catching it', async () => {
  const { sc, dir } = cluster('local[2]');
  const counts = byResidue(sc)
    .partitionBy(2)
    .mapPartitions((pairs) => {
      try {
        return [[...pairs].length];
      } catch {
        return [0];
      }
    });
  expect(await counts.sum()).toBe(1000);
  rmSync(shuffleFilesIn(dir)[0]);
  expect(await counts.sum()).toBe(1000);
});

test('repartition and sample after a shuffle lose and repeat nothing when their input is computed again', async () => {
  const { sc, dir } = cluster('local[2]');
  const dealt = sc.range(0, 10_000, 1, 4).repartition(5).sample(false, 0.5).repartition(4);
  const clean = await dealt.collect();
  const records = [];
  for await (const record of dealt)
    if (records.push(record) === 1) for (const file of shuffleFilesIn(dir)) rmSync(file);
  expect(records).toEqual(clean);
});

test('a function that is not deterministic never gives a mix of two runs', async () => {
  const { sc, dir } = cluster('local[1]');
  const scattered = () =>
    sc
      .range(0, 1000, 1, 2)
      .map((i) => [Math.random(), i])
      .partitionBy(4)
      .values();
  const loseOnce = (rdd) => {
    const marker = join(scratch(), 'lost');
    return rdd.mapPartitionsWithIndex((index, records) => {
      if (index === 2 && !existsSync(marker)) {
        writeFileSync(marker, '');
        for (const file of shuffleFilesIn(dir)) rmSync(file);
      }
      return records;
    });
  };
  // Part of the result has been delivered, so the job can only fail.
  await expect(loseOnce(scattered()).collect()).rejects.toThrow(NondeterminismError);
  const streamed = async () => {
    for await (const record of loseOnce(scattered())) expect(record).toBeLessThan(1000);
  };
  await expect(streamed()).rejects.toThrow(NondeterminismError);
  // Here the readers are map tasks, which can all run again.
  const records = await loseOnce(scattered()).repartition(2).collect();
  expect(records.sort((a, b) => a - b)).toEqual(Array.from({ length: 1000 }, (_, i) => i));
});

test('a cached partition that comes out differently the second time is warned of, and no other is', async () => {
  const { sc } = cluster('local[1,2]', { 'spark.log.level': 'WARN' });
  const warnings = captureWarnings();
  const numbers = sc.range(0, 1000, 1, 2);
  const circular = (i, record = { i }) => Object.assign(record, { record });
  const steady = [numbers.map(circular), byResidue(sc).groupByKey()];
  const random = [numbers.keyBy(() => Math.random()), numbers.filter((i) => i < 100 || Math.random() < i / 1000)];
  const all = sc.union([...steady, ...random].map((rdd) => rdd.cache()));
  await all.count();
  for (let round = 0; round < 3; round++) {
    // The cached objects go with their thread.
    await numbers.foreach(() => isFirstTry(0) && process.exit(1));
    await all.count();
  }
  expect(warnings().map((line) => /persisted (\w+) at recovery.*differently/.exec(line)?.[1])).toEqual([
    'keyBy',
    'filter',
  ]);
});

test("skipped records are reported once, though a sort's sampling or a failed attempt is what cached the rest", async () => {
  const { sc } = cluster('local[1,2]', { 'spark.log.level': 'WARN' });
  const warnings = captureWarnings();
  const file = join(scratch(), 'numbers.jsonl');
  writeFileSync(file, '3\n{\n1\n}\n2\n');
  const [sorted, retried] = [0, 1].map(() => sc.jsonFile(file, { onError: 'skip', minPartitions: 1 }).cache());
  expect(await sorted.sortBy((n) => n, true, 2).collect()).toEqual([1, 2, 3]);
  await retried.foreach(() => isFirstTry(0) && JSON.parse('not JSON'));
  expect(await sorted.union(retried).count()).toBe(6);
  expect(warnings().map((line) => /(\w+) at .* skipped (\d+)/.exec(line)?.slice(1))).toEqual([
    ['collect', '2'],
    ['foreach', '2'],
  ]);
});

test('with Redis away for good the job fails and says so, and when it is back jobs work', async () => {
  let redis = await startRedisProcess();
  onTestFinished(() => redis.stop());
  const { sc } = cluster('local-cluster[1,1,128]', {
    'spark.shuffle.tracker.url': redis.url,
    'spark.network.timeout': '3s',
  });
  const count = () => byResidue(sc).groupByKey().count();
  expect(await count()).toBe(10);
  await redis.stop();
  await expect(count()).rejects.toThrow(/tracker, Redis at redis:\/\/127\.0\.0\.1.*cannot be used/);
  redis = await startRedisProcess({ port: redis.port });
  expect(await count()).toBe(10);
});

test("a peer without the application's secret gets no block and runs no code", async () => {
  const { sc, added, connections } = cluster('local-cluster[1,1,128]');
  await byResidue(sc).groupByKey().count();
  await expect.poll(() => added.length, patiently).toBe(1);
  const request = { shuffleId: 0, partition: 0, files: [{ taskId: 0, dir: 0 }], skip: 0, maxBytes: 1000 };
  await expect(connect(added[0], 'a guess').call('fetch', request)).rejects.toThrow(/connection/);
  const driver = { host: '127.0.0.1', port: [...connections][0].localPort };
  await expect(connect(driver, 'a guess').call('hello', '2')).rejects.toThrow(/connection/);
  expect(await byResidue(sc).groupByKey().count()).toBe(10);
});

test('a broadcast crosses the wire once for each executor, and again for a replacement', async () => {
  const { sc, connections, removed } = cluster('local-cluster[1,2,128]');
  const table = sc.broadcast(new Float64Array(500_000).fill(1));
  const sum = () =>
    sc
      .range(0, 20, 1, 20)
      .map((i) => table.value[i])
      .sum();
  const copiesSent = () => [...connections].map((socket) => Math.round(socket.bytesWritten / 4e6));
  expect([await sum(), await sum(), copiesSent()]).toEqual([20, 20, [1]]);
  process.kill(executorsOf()[0], 'SIGKILL');
  await expect.poll(() => removed.length, patiently).toBe(1);
  expect([await sum(), copiesSent()]).toEqual([20, [1]]);
});

test('a lost localCheckpoint is an error that points to checkpoint', async () => {
  const { sc, removed } = cluster('local-cluster[1,1,128]');
  const kept = sc.range(0, 10).localCheckpoint();
  await kept.count();
  process.kill(executorsOf()[0], 'SIGKILL');
  await expect.poll(() => removed.length, patiently).toBe(1);
  await expect(kept.count()).rejects.toThrow(ClusterError);
  await expect(kept.count()).rejects.toThrow(/Use checkpoint/);
});

test('a group too large for memory names its key and the remedy, which works', async () => {
  const { sc } = cluster('local[2]', { 'spark.executor.memory': '64m' });
  const skewed = sc.range(0, 100_000, 1, 2).map((i) => [i % 50 ? 'hot' : `cold ${i}`, `${i}`.padEnd(500)]);
  const error = await skewed
    .groupByKey(1)
    .count()
    .catch((thrown) => thrown);
  expect(error).toBeInstanceOf(LimitError);
  expect(error.message).toMatch(/'hot'.*mapGroups/);
  const sizes = skewed.mapGroups((_, values) => Array.from(values, () => 0).length, 1);
  expect([await sizes.lookup('hot'), await sizes.count()]).toEqual([[98_000], 2001]);
});

test('an outer join whose one key is too large on both sides gives every pair once', async () => {
  const { sc } = cluster('local[2]', { 'spark.executor.memory': '64m' });
  const side = (lonely) => sc.range(0, 201, 1, 2).map((i) => [i < 200 ? 'hot' : lonely, [i + 1, ''.padEnd(100_000)]]);
  const products = side('left')
    .fullOuterJoin(side('right'), 1)
    .map(([, [left, right]]) => (left?.[0] ?? 1) * (right?.[0] ?? 1));
  expect(await products.stats()).toMatchObject({ count: 200 * 200 + 2, sum: 20_100 ** 2 + 2 * 201 });
});
