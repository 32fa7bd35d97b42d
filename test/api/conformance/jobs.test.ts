import { once } from 'node:events';
import { expect } from 'vitest';
import { CancelledError, LimitError, TaskContext, TaskError } from 'firesteel';
import { onEveryMaster } from '../support/masters.js';
import { add, journal, rejects, sorted, upTo } from '../support/observe.js';

/** An action whose one task runs until it is told to stop. */
function waiting(sc, note, name) {
  return sc.range(0, 1, 1, 1).foreach(async () => {
    const aborted = once(TaskContext.get().signal, 'abort');
    note(`${name} started`);
    await aborted;
    note(`${name} aborted`);
  });
}

onEveryMaster(
  (test) => {
    test('an action is a promise with the ids of its jobs', async (sc) => {
      const [one, several] = [sc.range(0, 9).count(), sc.range(0, 9, 1, 9).take(9)];
      expect(one).toBeInstanceOf(Promise);
      await Promise.all([one, several]);
      expect(one.jobIds).toEqual([expect.any(Number)]);
      expect(several.jobIds.length).toBeGreaterThan(1);
      expect(several.jobIds).not.toContain(one.jobIds[0]);
      one.cancel();
      expect(await one).toBe(9);
    });

    test('concurrent actions share one run of a shuffle, and one’s failure leaves the others', async (sc) => {
      const { note, count } = journal();
      const sums = sc
        .range(0, 20, 1, 4)
        .map(note)
        .keyBy((x) => x % 2)
        .reduceByKey(add);
      const failing = rejects(
        sums.foreach(() => JSON.parse('{')),
        TaskError,
        /JSON/,
      );
      const results = await Promise.all(
        upTo(5).map((i) =>
          sums
            .values()
            .map((sum) => sum + i)
            .sum(),
        ),
      );
      expect([results, count()]).toEqual([[190, 192, 194, 196, 198], 20]);
      await failing;
    });

    test('a finished stage is skipped by later jobs', async (sc) => {
      const { note, count } = journal();
      const sums = sc
        .range(0, 6, 1, 2)
        .map(note)
        .keyBy((x) => x % 2)
        .reduceByKey(add);
      await sums.count();
      expect(await sorted(sums.join(sums, 5))).toEqual([
        [0, [6, 6]],
        [1, [9, 9]],
      ]);
      expect(count()).toBe(6);
    });

    test('cancel rejects the action and aborts its task’s signal', async (sc) => {
      const { note, waitFor } = journal();
      const action = waiting(sc, note, 'task');
      await waitFor('task started');
      action.cancel();
      expect((await rejects(action, CancelledError)).code).toBe('CANCELLED');
      await waitFor('task aborted');
    });

    test('cancel at once stops every job of the action', async (sc) => {
      const endless = sc.range(0, 1e15, 1, 4);
      for (const action of [
        () => endless.sortBy((x) => x).first(),
        () => endless.takeSample(false, 1),
        () => endless.histogram(2),
      ]) {
        const running = action();
        running.cancel();
        await rejects(running, CancelledError);
      }
      expect(await sc.range(0, 4, 1, 4).count()).toBe(4);
    });

    test('tasks that never yield are ended, and their threads replaced', async (sc) => {
      const { note, waitFor } = journal();
      const action = sc.range(0, 2, 1, 2).foreach((x) => {
        for (note(x); ;);
      });
      await Promise.all([waitFor(0), waitFor(1)]);
      action.cancel();
      await rejects(action, CancelledError);
      expect(await sc.range(0, 4, 1, 4).count()).toBe(4);
    });

    test('cancelling one of two actions leaves the stage that they share', async (sc) => {
      const shared = sc
        .range(0, 200_000, 1, 8)
        .keyBy((x) => x % 10)
        .reduceByKey(add);
      const [cancelled, kept] = [shared.count(), shared.count()];
      await new Promise(setImmediate);
      cancelled.cancel();
      await rejects(cancelled, CancelledError);
      expect(await kept).toBe(10);
    });

    test('cancelJobGroup cancels its group alone, and cancelAllJobs the rest', async (sc) => {
      const { note, waitFor, count } = journal();
      sc.setJobGroup('reports', 'nightly reports');
      const report = waiting(sc, note, 'report');
      sc.setJobGroup('other', 'other work');
      sc.setJobDescription('still other work');
      const other = waiting(sc, note, 'other');
      await Promise.all([waitFor('report started'), waitFor('other started')]);
      sc.cancelJobGroup('reports');
      await rejects(report, CancelledError);
      expect([await sc.range(0, 3).count(), count('other aborted')]).toEqual([3, 0]);
      sc.cancelAllJobs();
      await rejects(other, CancelledError);
      expect(await sc.range(0, 3).count()).toBe(3);
    });

    test('a task fails its job after spark.task.maxFailures attempts', async (sc) => {
      const { note, read } = journal();
      const failing = sc.range(0, 1, 1, 1).foreach(() => {
        throw new Error(`attempt ${note(TaskContext.get().attemptNumber)}`);
      });
      await rejects(failing, TaskError, /attempt 2/);
      expect(read()).toEqual(['0', '1', '2']);
    });

    test('results past spark.driver.maxResultSize are refused, but can be streamed', async (sc) => {
      const doubles = (slices) => sc.range(0, 400_000, 1, slices).map(Math.sqrt);
      for (const slices of [1, 8]) await rejects(doubles(slices).collect(), LimitError, /spark\.driver\.maxResultSize/);
      let count = 0;
      for await (const _ of doubles(8)) count++;
      expect(count).toBe(400_000);
    });
  },
  { 'spark.task.maxFailures': '3', 'spark.driver.maxResultSize': '1m', 'spark.task.reaper.killTimeout': '300ms' },
);
