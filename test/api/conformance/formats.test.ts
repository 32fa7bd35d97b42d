// A program's own InputFormat and OutputFormat.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { TaskContext, TaskError } from 'firesteel';
import { expect } from 'vitest';
import { onEveryMaster } from '../support/masters.js';
import { journal, partitions, rejects } from '../support/observe.js';

/** Its receipts are a partition's attempt and records. It notes each call but `write`. */
const recording = (note) => ({
  setup: async ({ numPartitions }) => note(`state of ${numPartitions}`),
  open({ partitionId }, state) {
    const records = [];
    return {
      write: async (batch) => void records.push(...(await nextTurn(batch))),
      commit: () => `${state}, attempt ${TaskContext.get().attemptNumber}: ${records}`,
      abort: () => void note(`abort ${partitionId}`),
    };
  },
  commit: (receipts) => receipts.forEach(note),
  abort: (_, state) => void note(`abort ${state}`),
});

onEveryMaster(
  (test) => {
    test('splits are listed once and when needed, and an asynchronous reader keeps its order', async (sc) => {
      const { note, count } = journal();
      const format = {
        splits: async ({ numPartitions }) => [note('listed'), numPartitions].map((name) => ({ name, hosts: ['far'] })),
        async *read({ name }) {
          for (const batch of [[name, 1], [], [2]]) yield await nextTurn(batch);
        },
      };
      const records = sc.fromInputFormat(format, 7);
      expect(count()).toBe(0);
      expect(await partitions(records)).toEqual([
        ['listed', 1, 2],
        [7, 1, 2],
      ]);
      expect([await records.count(), count()]).toEqual([6, 1]);
    });

    test('a failed attempt is aborted, and the driver commits the receipts of the others in order', async (sc) => {
      const { note, read } = journal();
      const flaky = sc.range(0, 4, 1, 2).map((n) => {
        if (n === 1 && TaskContext.get().attemptNumber === 0) throw new Error('once');
        return n;
      });
      await flaky.saveToOutputFormat(recording(note));
      expect(read()).toEqual(['state of 2', 'abort 0', 'state of 2, attempt 1: 0,1', 'state of 2, attempt 0: 2,3']);
    });

    test('a job that fails is aborted after its tasks, and never committed', async (sc) => {
      const { note, read } = journal();
      const failing = sc.range(0, 1, 1, 1).map(() => JSON.parse('{'));
      await rejects(failing.saveToOutputFormat(recording(note)), TaskError, 'JSON');
      expect(read()).toEqual(['state of 1', 'abort 0', 'abort 0', 'abort state of 1']);
    });
  },
  { 'spark.task.maxFailures': '2' },
);
