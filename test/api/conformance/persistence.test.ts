import { randomBytes } from 'node:crypto';
import { readdirSync } from 'node:fs';
import { expect } from 'vitest';
import { HashPartitioner, StateError, StorageLevel, TaskError } from 'firesteel';
import { scratch } from '../../support/machine.js';
import { onEveryMaster, onMaster, PROCESSES } from '../support/masters.js';
import { add, journal, partitions, rejects, sorted, throws, upTo } from '../support/observe.js';

const levels = ['MEMORY_ONLY', 'MEMORY_ONLY_SER', 'MEMORY_AND_DISK', 'MEMORY_AND_DISK_SER', 'DISK_ONLY']
  .flatMap((name) => [name, `${name}_2`])
  .concat('OFF_HEAP');

/** Partitions of 4 MiB that do not compress. Each notes its name when it is computed. */
const bulky = (sc, note, name, slices) =>
  sc.range(0, slices, 1, slices).flatMap((i) => (note(`${name}${i}`), upTo(64).map(() => randomBytes(65_536))));

onEveryMaster((test) => {
  for (const level of levels) {
    test(`${level} computes each partition once`, async (sc) => {
      const { note, count } = journal();
      const rdd = sc.range(0, 3, 1, 4).map((x) => ({ x: note(x) }));
      expect(rdd.persist(StorageLevel[level])).toBe(rdd);
      expect(rdd.getStorageLevel()).toBe(StorageLevel[level]);
      for (const _ of upTo(3)) expect(await partitions(rdd.map(({ x }) => x))).toEqual([[], [0], [1], [2]]);
      expect(count()).toBe(3);
    });
  }

  test('a custom level may ask for more copies than there are executors', async (sc) => {
    const rdd = sc.range(0, 4, 1, 2).persist(new StorageLevel(true, true, false, false, 5));
    expect([await rdd.sum(), await rdd.sum(), rdd.getStorageLevel().replication]).toEqual([6, 6, 5]);
  });

  test('cache is MEMORY_ONLY, and the level changes only after unpersist', async (sc) => {
    const { note, count } = journal();
    const rdd = sc.range(0, 2).map(note);
    expect(rdd.getStorageLevel()).toBe(StorageLevel.NONE);
    expect(rdd.cache().persist().getStorageLevel()).toBe(StorageLevel.MEMORY_ONLY);
    throws(() => rdd.persist(StorageLevel.DISK_ONLY), StateError, /unpersist/);
    await rdd.count();
    await rdd.unpersist();
    expect(rdd.getStorageLevel()).toBe(StorageLevel.NONE);
    await rdd.count();
    expect(count()).toBe(4);
    await rdd.persist(StorageLevel.DISK_ONLY).count();
    await rdd.count();
    expect(count()).toBe(6);
  });

  test('persisting takes effect for RDDs that were made from it before', async (sc) => {
    const { note, count } = journal();
    const parent = sc.range(0, 4).map(note);
    const child = parent.map((x) => -x);
    await child.count();
    parent.cache();
    await child.count();
    await child.union(parent).coalesce(1).count();
    expect(count()).toBe(8);
  });

  test('take and a failed task never leave half a partition in the cache', async (sc) => {
    const rdd = sc.range(0, 50_000, 1, 2).cache();
    expect(await rdd.take(1)).toEqual([0]);
    const failing = rdd.foreach((x) => {
      if (x === 30_000) throw new Error('midway');
    });
    await rejects(failing, TaskError, /midway/);
    expect(await rdd.count()).toBe(50_000);
  });

  test('changing what collect or reduce gave does not change the cache', async (sc) => {
    const rdd = sc
      .range(0, 2, 1, 1)
      .map((x) => [x])
      .cache();
    (await rdd.collect())[0].push('changed');
    expect(await rdd.collect()).toEqual([[0], [1]]);
  });

  test('checkpoint needs a directory', (sc) => {
    throws(() => sc.range(0, 1).checkpoint(), StateError, /setCheckpointDir/);
  });

  test('checkpoint saves at the first action, cuts the lineage, and keeps the partitioner', async (sc) => {
    const [directory, { note, count }, counter] = [scratch(), journal(), sc.longAccumulator()];
    sc.setCheckpointDir(directory);
    const source = sc
      .range(0, 6, 1, 2)
      .setName('the source')
      .keyBy((x) => x % 3);
    const rdd = source.reduceByKey(add, 2).mapValues((sum) => (counter.add(1), note(sum)));
    rdd.checkpoint();
    expect([rdd.isCheckpointed(), rdd.toDebugString()]).toEqual([false, expect.stringContaining('the source')]);
    expect(await rdd.values().sum()).toBe(15);
    expect([rdd.isCheckpointed(), rdd.toDebugString()]).toEqual([true, expect.not.stringContaining('the source')]);
    expect(readdirSync(directory, { recursive: true }).length).toBeGreaterThan(2);
    const computed = count();
    expect(await sorted(rdd.join(source.groupByKey(2)).mapValues(([sum]) => sum))).toEqual([
      [0, 3],
      [1, 5],
      [2, 7],
    ]);
    expect([count(), counter.value, rdd.partitioner!.equals(new HashPartitioner(2))]).toEqual([computed, 3, true]);
  });

  test('localCheckpoint cuts the lineage without a directory', async (sc) => {
    const { note, count } = journal();
    const rdd = sc.range(0, 6, 1, 3).setName('the source').map(note);
    rdd.localCheckpoint();
    expect(await rdd.first()).toBe(0);
    expect([rdd.isCheckpointed(), rdd.toDebugString()]).toEqual([true, expect.not.stringContaining('the source')]);
    expect([await rdd.collect(), count()]).toEqual([upTo(6), 6]);
  });

  test('id, name and toDebugString', async (sc) => {
    const source = sc.range(0, 4, 1, 2);
    const rdd = source
      .keyBy((x) => x)
      .reduceByKey(add)
      .cache();
    expect([rdd.id > source.id, source.name]).toEqual([true, undefined]);
    expect(source.setName('numbers').name).toBe('numbers');
    expect(rdd.toDebugString()).toMatch(/reduceByKey.*persistence\.test\.ts:\d+[^]*keyBy[^]*numbers/);
  });
});

onMaster(PROCESSES, {}, (test) => {
  test('a replica survives the loss of an executor, and an unreplicated block is computed again', async (sc) => {
    const [kept, lost, counter] = [journal(), journal(), sc.longAccumulator()];
    const [noteKept, noteLost] = [kept.note, lost.note];
    const executors = new Set();
    while (executors.size < 2)
      for (const pid of await sc
        .range(0, 8, 1, 8)
        .map(() => process.pid)
        .collect())
        executors.add(pid);
    const replicated = sc.range(0, 4, 1, 4).map(noteKept).persist(StorageLevel.MEMORY_ONLY_2);
    const single = sc
      .range(0, 4, 1, 4)
      .map((x) => (counter.add(1), noteLost(x), process.pid))
      .cache();
    await replicated.count();
    const [pid] = await single.collect();
    process.kill(pid, 'SIGKILL');
    expect(await single.collect()).not.toContain(pid);
    expect([await replicated.collect(), kept.count()]).toEqual([upTo(4), 4]);
    expect([lost.count(0), counter.value]).toEqual([2, 4]);
  });
});

onMaster('local[1]', { 'spark.executor.memory': '64m' }, (test) => {
  for (const level of ['MEMORY_ONLY', 'MEMORY_ONLY_SER']) {
    test(`${level} evicts the block that was used least recently`, async (sc) => {
      const { note, count } = journal();
      const [hot, ...cold] = upTo(20).map((i) => bulky(sc, note, `rdd${i}.`, 1).persist(StorageLevel[level]));
      for (const rdd of cold) await hot.count().then(() => rdd.count());
      await cold.at(-1).count();
      await cold[0].count();
      expect([count('rdd0.0'), count('rdd19.0'), count('rdd1.0')]).toEqual([1, 1, 2]);
      await Promise.all([hot, ...cold].map((rdd) => rdd.unpersist()));
    });
  }

  test('what does not fit is computed again without counting again, or kept on disk', async (sc) => {
    const { note, read } = journal();
    const counter = sc.longAccumulator();
    const inMemory = bulky(sc, note, 'memory', 20)
      .map((bytes) => (counter.add(1), bytes))
      .cache();
    const spilling = bulky(sc, note, 'disk', 20).persist(StorageLevel.MEMORY_AND_DISK);
    for (const rdd of [inMemory, inMemory, spilling, spilling]) expect(await rdd.count()).toBe(20 * 64);
    const computed = (name) => read().filter((entry) => entry.startsWith(name)).length;
    expect([computed('disk'), counter.value]).toEqual([20, 20 * 64]);
    expect(computed('memory')).toBeGreaterThan(20);
    expect(computed('memory')).toBeLessThan(40);
  });
});

onMaster('local[1]', { 'spark.debug.freeze': 'true' }, (test) => {
  test('changing a cached record, a broadcast value or a record given away is an error', async (sc) => {
    const cached = sc
      .range(0, 2)
      .map((x) => ({ inner: { x } }))
      .cache();
    await rejects(
      cached.foreach((record) => void record.inner.x++),
      TaskError,
      /read.only|frozen/,
    );
    const shared = sc.broadcast({ list: [1] });
    await rejects(
      sc.range(0, 1).foreach(() => void shared.value.list.push(2)),
      TaskError,
      /extensible|frozen/,
    );
    const reused = sc.range(0, 2, 1, 1).mapPartitions(function* (xs) {
      const record = { x: 0 };
      for (const x of xs) yield Object.assign(record, { x });
    });
    await rejects(reused.collect(), TaskError, /read.only|frozen/);
  });

  test('changing a zero or a combiner is allowed', async (sc) => {
    const push = (list, x) => (list.push(x), list);
    const concat = (a, b) => (a.push(...b), a);
    const rdd = sc.range(0, 4, 1, 2);
    expect(await rdd.aggregate([], push, concat)).toEqual(upTo(4));
    expect(
      await rdd
        .keyBy(() => 'k')
        .aggregateByKey([], push, concat)
        .collect(),
    ).toEqual([['k', upTo(4)]]);
    expect(await rdd.treeAggregate([], push, concat)).toEqual(upTo(4));
    expect([await rdd.variance(), await rdd.top(1), await rdd.countApproxDistinct()]).toEqual([1.25, [3], 4]);
  });
});
