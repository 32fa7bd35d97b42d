/* eslint-disable @typescript-eslint/explicit-function-return-type -- each reply's type is inferred from its one spelling */
import { quantilesOf } from '../status/order.js';
import type { Stage } from '../status/stage.js';
import type { Measure } from '../status/tally.js';
import { localities, type TaskField, taskStatuses } from '../status/task-table.js';
import { sparkDate } from './spark-date.js';

export type TaskData = ReturnType<ReturnType<typeof taskData>>;
export type TaskSummary = NonNullable<ReturnType<typeof taskSummary>>;
export type TaskStatus = (typeof taskStatuses)[number] | 'UNKNOWN';

/** Gives the sum of some measures, as a number or as quantiles. The sum of none is what we do not measure: zero. */
type Source<T> = (...names: Measure[]) => T;

export function commonMetrics<T>(read: (name: Measure) => T, zero = 0 as T) {
  return {
    executorDeserializeTime: read('deserializeTime'),
    executorDeserializeCpuTime: zero,
    executorRunTime: read('runTime'),
    executorCpuTime: zero,
    resultSize: read('resultBytes'),
    jvmGcTime: read('gcTime'),
    resultSerializationTime: zero,
    memoryBytesSpilled: read('spilledBytes'),
    diskBytesSpilled: read('spilledBytes'),
    peakExecutionMemory: read('peakMemoryBytes'),
  };
}

function fileMetrics<T>(read: Source<T>) {
  return {
    inputMetrics: { bytesRead: read('inputBytes'), recordsRead: read('inputRecords') },
    outputMetrics: { bytesWritten: read('outputBytes'), recordsWritten: read('outputRecords') },
  };
}

function fetchMetrics<T>(read: Source<T>) {
  return {
    remoteBlocksFetched: read('shuffleRemoteBlocks'),
    localBlocksFetched: read('shuffleLocalBlocks'),
    fetchWaitTime: read('fetchWaitTime'),
    remoteBytesRead: read('shuffleRemoteBytes'),
    remoteBytesReadToDisk: read(),
  };
}

/** The rows of the tasks that have one of the statuses, or of all if none is given. */
export function taskRows({ tasks }: Stage, statuses: TaskStatus[]): Uint32Array {
  const status = tasks.column('status');
  const wanted = taskStatuses.map((each) => statuses.length === 0 || statuses.includes(each));
  const rows = new Uint32Array(tasks.size);
  let count = 0;
  for (let row = 0; row < rows.length; row++) if (wanted[status[row]]) rows[count++] = row;
  return rows.subarray(0, count);
}

/** A function from a row of the stage to its task. */
export function taskData({ tasks }: Stage, now: number) {
  return (row: number) => {
    const field = (name: TaskField) => tasks.column(name)[row];
    const read: Source<number> = (name?: Measure) => (name ? Math.round(field(name)) : 0);
    const status = taskStatuses[field('status')];
    const { error, accumulators = [] } = tasks.extras[row] ?? {};
    const metrics = {
      ...commonMetrics(read),
      ...fileMetrics(read),
      shuffleReadMetrics: {
        ...fetchMetrics(read),
        localBytesRead: read('shuffleLocalBytes'),
        recordsRead: read('shuffleReadRecords'),
      },
      shuffleWriteMetrics: {
        bytesWritten: read('shuffleWriteBytes'),
        writeTime: 0,
        recordsWritten: read('shuffleWriteRecords'),
      },
    };
    return {
      taskId: field('taskId'),
      index: field('partition'),
      attempt: field('attempt'),
      partitionId: field('partition'),
      launchTime: sparkDate(field('launchTime')),
      duration: status === 'RUNNING' ? Math.max(0, now - field('launchTime')) : read('duration'),
      executorId: tasks.places[row].id,
      host: tasks.places[row].host,
      status,
      taskLocality: localities[field('locality')],
      speculative: field('speculative') === 1,
      accumulatorUpdates: accumulators.map(({ id, name, update, value }) => ({
        id,
        name,
        update: `${update}`,
        value: `${value}`,
      })),
      errorMessage: error,
      taskMetrics: status === 'RUNNING' ? undefined : metrics,
      executorLogs: {},
      schedulerDelay: Math.max(0, read('duration') - read('runTime') - read('deserializeTime')),
      gettingResultTime: 0,
    };
  };
}

const summaries = new WeakMap<Stage, { key: string; summary: ReturnType<typeof summarize> }>();

/** Quantiles over the tasks that succeeded and are still retained. */
export function taskSummary(stage: Stage, quantiles: number[]) {
  const key = `${stage.revision} ${quantiles}`;
  if (summaries.get(stage)?.key !== key) summaries.set(stage, { key, summary: summarize(stage, quantiles) });
  return summaries.get(stage)!.summary;
}

function summarize(stage: Stage, quantiles: number[]) {
  const rows = taskRows(stage, ['SUCCESS']);
  if (rows.length === 0) return undefined;
  const values = new Float64Array(rows.length);
  const combine = (weights: [Measure, number][]) => {
    const used = weights.filter(([name]) => stage.tally.sum(name) > 0);
    if (used.length === 0) return quantiles.map(() => 0);
    values.fill(0);
    for (const [name, weight] of used) stage.tasks.addColumn(name, weight, rows, values);
    return quantilesOf(values, quantiles).map((value) => Math.max(0, value));
  };
  const read: Source<number[]> = (...names) => combine(names.map((name) => [name, 1]));
  return {
    quantiles,
    duration: read('duration'),
    ...commonMetrics(read, read()),
    gettingResultTime: read(),
    schedulerDelay: combine([
      ['duration', 1],
      ['runTime', -1],
      ['deserializeTime', -1],
    ]),
    ...fileMetrics(read),
    shuffleReadMetrics: {
      readBytes: read('shuffleLocalBytes', 'shuffleRemoteBytes'),
      readRecords: read('shuffleReadRecords'),
      ...fetchMetrics(read),
      totalBlocksFetched: read('shuffleLocalBlocks', 'shuffleRemoteBlocks'),
    },
    shuffleWriteMetrics: {
      writeBytes: read('shuffleWriteBytes'),
      writeRecords: read('shuffleWriteRecords'),
      writeTime: read(),
    },
  };
}
