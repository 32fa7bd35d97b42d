import type { Application } from './status/application.js';

export interface SparkJobInfo {
  jobId: number;
  stageIds: number[];
  status: 'RUNNING' | 'SUCCEEDED' | 'FAILED' | 'UNKNOWN';
}

export interface SparkStageInfo {
  stageId: number;
  currentAttemptId: number;
  /** Epoch milliseconds; 0 until the stage is submitted. */
  submissionTime: number;
  name: string;
  numTasks: number;
  numActiveTasks: number;
  numCompletedTasks: number;
  numFailedTasks: number;
}

export interface SparkExecutorInfo {
  executorId: string;
  host: string;
  port: number;
  /** Bytes of cached partitions in memory. */
  cacheSize: number;
  numRunningTasks: number;
}

/** Snapshots of jobs, stages and executors. What the `spark.ui.retained*` settings let go of is unknown here too. */
export interface StatusTracker {
  /** The jobs of a group; with no group, those that belong to none. */
  getJobIdsForGroup(group?: string | null): number[];
  getActiveJobIds(): number[];
  getActiveStageIds(): number[];
  getJobInfo(jobId: number): SparkJobInfo | undefined;
  getStageInfo(stageId: number): SparkStageInfo | undefined;
  getExecutorInfos(): SparkExecutorInfo[];
}

export function trackStatus(application: Application): StatusTracker {
  const { jobs, activeJobs, stages, activeStages, executors, storage } = application;
  return {
    getJobIdsForGroup: (group) =>
      [...jobs.values()].filter(({ start }) => start.group === (group ?? undefined)).map(({ start }) => start.jobId),
    getActiveJobIds: () => [...activeJobs].map(({ start }) => start.jobId),
    getActiveStageIds: () => [...activeStages].map(({ info }) => info.stageId),
    getJobInfo(jobId) {
      const job = jobs.get(jobId);
      return job && { jobId, stageIds: [...job.runs.keys()], status: job.status };
    },
    getStageInfo(stageId) {
      const stage = stages.get(stageId)?.at(-1);
      if (!stage) return undefined;
      return {
        stageId,
        currentAttemptId: stage.attempt,
        submissionTime: stage.submitted ?? 0,
        name: stage.info.name,
        numTasks: stage.numTasks,
        numActiveTasks: stage.tally.active,
        numCompletedTasks: stage.tally.succeeded,
        numFailedTasks: stage.tally.failed,
      };
    },
    getExecutorInfos() {
      const uses = storage.useByExecutor();
      return [...executors.values()]
        .filter(({ removed }) => !removed)
        .map(({ id, host, added, tally }) => ({
          executorId: id,
          host,
          port: added.port,
          cacheSize: uses.get(id)?.memoryBytes ?? 0,
          numRunningTasks: tally.active,
        }));
    },
  };
}
