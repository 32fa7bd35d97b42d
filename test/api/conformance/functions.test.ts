import { createHash } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'vitest';
import { ArgumentError, CaptureError, perThread, StateError, TaskContext, TaskError } from 'firesteel';
import { onEveryMaster } from '../support/masters.js';
import { add, journal, rejects, sorted, throws, upTo } from '../support/observe.js';

onEveryMaster(
  (test) => {
    test('a function uses constants, helpers and imports', async (sc) => {
      const options = { algorithm: 'sha1', skip: new Set(['b']) };
      const digest = (text) => createHash(options.algorithm).update(text).digest('hex');
      const rdd = sc.parallelize(['a', 'b']).filter((text) => !options.skip.has(text));
      expect(await rdd.map(digest).collect()).toEqual([digest('a')]);
    });

    test('captured values are copied when the transformation is called', async (sc) => {
      const factors = [2];
      let offset = 1;
      const rdd = sc.range(1, 3).map((x) => x * factors[0] + offset);
      [factors[0], offset] = [100, 100];
      expect(await rdd.collect()).toEqual([3, 5]);
    });

    test('each task sees a fresh copy, and nothing reaches the driver', async (sc) => {
      const seen = [];
      let total = 0;
      const rdd = sc.range(0, 12, 1, 6).map((x) => [seen.push(x), (total += 1)].join());
      for (const _ of upTo(2)) expect(await rdd.collect()).toEqual(upTo(6).flatMap(() => ['1,1', '2,2']));
      expect([seen, total]).toEqual([[], 0]);
    });

    test('a capture that cannot travel fails at the call, naming the variable, path, file and line', (sc) => {
      const settings = { cache: { table: new WeakMap() } };
      const call = () => sc.range(0, 1).map(() => settings);
      throws(call, CaptureError, /settings\.cache\.table/, /functions\.test\.ts:\d+/);
    });

    test('an RDD or the context inside a function is refused', (sc) => {
      const other = sc.range(0, 1);
      throws(() => other.map(() => other.count()), CaptureError, /other/, /RDD/);
      throws(() => other.map(() => sc.appName), CaptureError, /sc/, /context/i);
    });

    test('a task’s error rejects with the message, the cause and the user’s line', async (sc) => {
      const failing = sc.range(0, 4, 1, 2).map((x) => {
        if (x === 3) throw Object.assign(new RangeError('three is too many', { cause: 'root' }), { limit: 2 });
        return [x, x];
      });
      for (const action of [() => failing.count(), () => failing.reduceByKey(add).count()]) {
        const error = await rejects(action(), TaskError, /three is too many/);
        expect(error.code).toBe('TASK_FAILED');
        expect(error.cause).toBeInstanceOf(RangeError);
        expect(error.cause).toMatchObject({ message: 'three is too many', cause: 'root', limit: 2 });
        expect(error.stack).toMatch(/functions\.test\.ts:\d+/);
      }
    });

    test('whatever is thrown, on the driver too, rejects the action', async (sc) => {
      const throwing = (make) =>
        sc.range(0, 1).foreach(() => {
          throw make();
        });
      await rejects(
        throwing(() => 'plain words'),
        TaskError,
        /plain words/,
      );
      await rejects(
        throwing(() => undefined),
        TaskError,
      );
      await rejects(
        throwing(() => Object.assign(new Error('with baggage'), { retry() {} })),
        TaskError,
        /with baggage/,
      );
      const merge = () => {
        throw new Error('while merging');
      };
      await expect(sc.range(0, 2, 1, 2).aggregate(0, add, merge)).rejects.toThrow('while merging');
    });

    test('TaskContext tells a task about itself, and calls its listeners after success and failure', async (sc) => {
      const { note, read } = journal();
      throws(() => TaskContext.get(), StateError, /task/);
      const tasks = await sc
        .range(0, 3, 1, 3)
        .map(() => {
          const task = TaskContext.get();
          task.addTaskCompletionListener(() => void note(`${task.partitionId}.${task.attemptNumber}`));
          if (task.partitionId === 1 && task.attemptNumber === 0) throw new Error('once');
          const { partitionId, stageId, attemptNumber, taskAttemptId, signal } = task;
          return { partitionId, stageId, attemptNumber, taskAttemptId, aborted: signal.aborted };
        })
        .collect();
      expect(tasks.map((task) => [task.partitionId, task.attemptNumber, task.aborted])).toEqual([
        [0, 0, false],
        [1, 1, false],
        [2, 0, false],
      ]);
      expect(new Set(tasks.map((task) => task.taskAttemptId)).size).toBe(3);
      expect([...new Set(tasks.map((task) => task.stageId))]).toEqual([expect.any(Number)]);
      expect(read().sort()).toEqual(['0.0', '1.0', '1.1', '2.0']);
    });

    test('mapAsync keeps order, and runs up to its concurrency', async (sc) => {
      const calls = { open: 0, most: 0 };
      const slow = async (x) => {
        calls.most = Math.max(calls.most, ++calls.open);
        await sleep(x % 3 === 0 ? 10 : 0);
        calls.open--;
        return [x, calls.most, TaskContext.get().partitionId];
      };
      const results = await sc.range(0, 24, 1, 2).mapAsync(slow, { concurrency: 4 }).collect();
      expect(results.map(([x, , partition]) => [x, partition])).toEqual(upTo(24).map((x) => [x, x < 12 ? 0 : 1]));
      expect(Math.max(...results.map(([, most]) => most))).toBe(4);
    });

    test('every kind of step works after mapAsync', async (sc) => {
      const rdd = sc.range(0, 6, 1, 2).mapAsync(async (x) => x + 1);
      expect(
        await rdd
          .mapAsync(async (x) => -x)
          .mapPartitions((xs) => [[...xs].join('')])
          .collect(),
      ).toEqual(['-1-2-3', '-4-5-6']);
      expect(await sorted(rdd.keyBy((x) => x % 2).reduceByKey(add))).toEqual([
        [0, 12],
        [1, 9],
      ]);
      expect(
        await rdd
          .zip(rdd)
          .coalesce(1)
          .map(([a, b]) => a * b)
          .sum(),
      ).toBe(91);
      expect(await rdd.cartesian(rdd).count()).toBe(36);
      expect(
        await rdd
          .sortBy((x) => -x)
          .pipe(['cat'])
          .first(),
      ).toBe('6');
      expect([await rdd.cache().sum(), await rdd.sum()]).toEqual([21, 21]);
      expect(
        await sc
          .range(0, 1e15, 1, 1)
          .mapAsync(async (x) => x)
          .take(2),
      ).toEqual([0, 1]);
    });

    test('rejections inside mapAsync fail the task, and leave the threads usable', async (sc) => {
      const failing = sc.range(0, 20, 1, 1).mapAsync(
        async (x) => {
          await sleep(20 - x);
          throw new Error('service is down');
        },
        { concurrency: 8 },
      );
      await rejects(failing.collect(), TaskError, /service is down/);
      expect(
        await sc
          .range(0, 4, 1, 4)
          .mapAsync((x) => sleep(30, x))
          .sum(),
      ).toBe(6);
    });

    test('mapPartitions may return a promise or an async iterable', async (sc) => {
      const rdd = sc.range(0, 4, 1, 2);
      expect(await rdd.mapPartitions(async (xs) => (await sleep(1), [...xs].reverse())).collect()).toEqual([
        1, 0, 3, 2,
      ]);
      const doubled = rdd.mapPartitions(async function* (xs) {
        for (const x of xs) yield await sleep(1, x * 2);
      });
      expect(await doubled.collect()).toEqual([0, 2, 4, 6]);
    });

    test('a generator’s finally runs when take stops it early', async (sc) => {
      const { note, read } = journal();
      const endless = sc.range(0, 1e15, 1, 1).mapPartitions(function* (xs) {
        try {
          yield* xs;
        } finally {
          note('closed');
        }
      });
      expect([await endless.take(1), read()]).toEqual([[0], ['closed']]);
    });

    test('foreach and foreachPartition await async functions', async (sc) => {
      const { note, read } = journal();
      await sc.range(0, 3, 1, 1).foreach(async (x) => note(await sleep(9 - 3 * x, x)));
      await sc.range(0, 3, 1, 1).foreachPartition(async (xs) => note(await sleep(5, [...xs].join(''))));
      expect(read()).toEqual(['0', '1', '2', '012']);
      await rejects(
        sc.range(0, 1).foreach(() => Promise.reject(new Error('late'))),
        TaskError,
        /late/,
      );
    });

    test('an async function is refused where it would not be awaited, pointing to mapAsync', async (sc) => {
      const pairs = sc.range(0, 2).keyBy((x) => x);
      for (const method of [
        'map',
        'filter',
        'flatMap',
        'keyBy',
        'groupBy',
        'sortBy',
        'mapValues',
        'reduceByKey',
        'reduce',
      ]) {
        await rejects((async () => pairs[method](async (x) => x))(), ArgumentError, method, /mapAsync/);
      }
      // A promise is truthy, so this filter would keep everything.
      await expect(pairs.filter(() => Promise.resolve(false)).count()).rejects.toThrow(/mapAsync/);
      await expect(pairs.map((x) => Promise.resolve(x)).collect()).rejects.toThrow(/mapAsync/);
    });

    test('perThread makes its value once in each task thread, across jobs', async (sc) => {
      const { note, read } = journal();
      const resource = perThread(() => ({
        owner: note(`${process.pid}/${process.getBuiltinModule('node:worker_threads').threadId}`),
      }));
      const owners = () =>
        sc
          .range(0, 8, 1, 8)
          .map(() => resource.get().owner)
          .collect();
      const used = new Set([...(await owners()), ...(await owners())]);
      expect(read().sort()).toEqual([...used].sort());
    });
  },
  { 'spark.task.maxFailures': '2' },
);
