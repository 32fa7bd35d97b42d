/* eslint-disable @typescript-eslint/explicit-function-return-type -- each reply's type is inferred from its one spelling */
import type { Stage } from '../status/stage.js';
import type { Reading } from '../status/tally.js';
import { sparkDate } from './spark-date.js';
import { commonMetrics, taskData, taskRows, taskSummary, type TaskStatus } from './tasks.js';

export type StageData = ReturnType<typeof stageData>;

export interface StageOptions {
  /** Whether to list the tasks, and with which statuses. */
  details: boolean;
  taskStatuses: TaskStatus[];
  /** The quantiles to summarize the tasks by, if any. */
  quantiles?: number[];
  now: number;
}

export function stageData(stage: Stage, { details, taskStatuses, quantiles, now }: StageOptions) {
  const { info, tally } = stage;
  const { sum } = tally;
  const tasks = details ? Array.from(taskRows(stage, taskStatuses), taskData(stage, now)) : undefined;
  return {
    status: stage.status,
    stageId: info.stageId,
    attemptId: stage.attempt,
    numTasks: stage.numTasks,
    numActiveTasks: tally.active,
    numCompleteTasks: tally.succeeded,
    numFailedTasks: tally.failed,
    numKilledTasks: tally.killed,
    numCompletedIndices: stage.partitionsDone,
    submissionTime: sparkDate(stage.submitted),
    firstTaskLaunchedTime: sparkDate(stage.firstLaunch),
    completionTime: sparkDate(stage.completed),
    failureReason: stage.error,
    ...commonMetrics((name) => Math.round(sum(name))),
    inputBytes: sum('inputBytes'),
    inputRecords: sum('inputRecords'),
    outputBytes: sum('outputBytes'),
    outputRecords: sum('outputRecords'),
    shuffleRemoteBlocksFetched: sum('shuffleRemoteBlocks'),
    shuffleLocalBlocksFetched: sum('shuffleLocalBlocks'),
    shuffleFetchWaitTime: Math.round(sum('fetchWaitTime')),
    shuffleRemoteBytesRead: sum('shuffleRemoteBytes'),
    shuffleRemoteBytesReadToDisk: 0,
    shuffleLocalBytesRead: sum('shuffleLocalBytes'),
    shuffleReadBytes: shuffleRead(sum),
    shuffleReadRecords: sum('shuffleReadRecords'),
    shuffleWriteBytes: sum('shuffleWriteBytes'),
    shuffleWriteTime: 0,
    shuffleWriteRecords: sum('shuffleWriteRecords'),
    name: info.name,
    description: stage.submitted === undefined ? undefined : stage.description,
    details: info.rdds
      .slice(0, 20)
      .map(({ operation, callSite }) => `${operation} at ${callSite}`)
      .join('\n'),
    schedulingPool: 'default',
    rddIds: info.rdds.map(({ id }) => id),
    accumulatorUpdates: [...stage.accumulators.values()].map(({ id, name, value }) => ({
      id,
      name,
      value: `${value}`,
    })),
    tasks: tasks && Object.fromEntries(tasks.map((task) => [task.taskId, task])),
    executorSummary: details ? executorSummary(stage) : undefined,
    killedTasksSummary: tally.killed > 0 ? { killed: tally.killed } : {},
    resourceProfileId: 0,
    taskMetricsDistributions: quantiles && taskSummary(stage, quantiles),
    closureBytes: info.closureBytes,
    numRetainedTasks: stage.tasks.size,
  };
}

export function executorSummary({ byExecutor }: Stage) {
  const summaries = [...byExecutor].map(([id, { sum, succeeded, failed, killed }]) => {
    const summary = {
      taskTime: Math.round(sum('duration')),
      failedTasks: failed,
      succeededTasks: succeeded,
      killedTasks: killed,
      inputBytes: sum('inputBytes'),
      inputRecords: sum('inputRecords'),
      outputBytes: sum('outputBytes'),
      outputRecords: sum('outputRecords'),
      shuffleRead: shuffleRead(sum),
      shuffleReadRecords: sum('shuffleReadRecords'),
      shuffleWrite: sum('shuffleWriteBytes'),
      shuffleWriteRecords: sum('shuffleWriteRecords'),
      memoryBytesSpilled: sum('spilledBytes'),
      diskBytesSpilled: sum('spilledBytes'),
      isBlacklistedForStage: false,
      isExcludedForStage: false,
    };
    return [id, summary] as const;
  });
  return Object.fromEntries(summaries);
}

function shuffleRead(sum: Reading): number {
  return sum('shuffleLocalBytes') + sum('shuffleRemoteBytes');
}
