import type { TaskMetrics } from '../executor/task-metrics.js';

export type { TaskMetrics };

/** What the driver tells the monitor. Events are plain JSON. Times are epoch milliseconds; durations, milliseconds. */
export type SparkEvent = { time: number } & (
  | { type: 'applicationStart'; appId: string; appName: string; version: string; settings: Record<string, string> }
  | { type: 'applicationEnd' }
  | { type: 'executorAdded'; executorId: string; host: string; port: number; cores: number; maxMemory: number }
  | { type: 'executorRemoved'; executorId: string; reason: string }
  | { type: 'executorMetrics'; executorId: string; residentBytes: number; trackerLookups: number }
  | { type: 'jobStart'; jobId: number; name: string; group?: string; description?: string; stages: StageInfo[] }
  | { type: 'jobEnd'; jobId: number; outcome: 'succeeded' | 'failed' | 'cancelled'; error?: string }
  // A stage of a job that is never submitted was skipped. `numTasks` counts the partitions that this attempt lacks.
  | { type: 'stageSubmitted'; stageId: number; attempt: number; numTasks: number }
  | { type: 'stageCompleted'; stageId: number; attempt: number; error?: string }
  | { type: 'taskStart'; task: TaskInfo }
  // It may come after the end of its stage and job, for a task that was killed.
  | {
      type: 'taskEnd';
      task: TaskInfo;
      status: 'SUCCESS' | 'FAILED' | 'KILLED';
      error?: string;
      metrics?: TaskMetrics;
      accumulators: AccumulatorShare[];
    }
  // Both sizes are 0 when the block is gone. `evicted` says that it was pushed out of memory, or never fitted.
  | {
      type: 'blockUpdated';
      executorId: string;
      rddId: number;
      partition: number;
      memoryBytes: number;
      diskBytes: number;
      evicted: boolean;
    }
  | { type: 'unpersist'; rddId: number }
  // A named accumulator was registered, or changed by the driver.
  | { type: 'accumulatorValue'; id: number; name: string; value: number | string }
);

export type EventOf<Type extends SparkEvent['type']> = Extract<SparkEvent, { type: Type }>;

export interface RddInfo {
  id: number;
  /** The method that made it, such as `map`. */
  operation: string;
  /** From `setName`. */
  name?: string;
  /** `file:line` */
  callSite: string;
  parentIds: number[];
  numPartitions: number;
  /** Such as `MEMORY_ONLY`, when it is persisted. */
  storageLevel?: string;
  /** Whether all of its partitions were cached when the job started, so that its parents are not computed. */
  cached: boolean;
}

export interface StageInfo {
  stageId: number;
  /** Such as `map at job.ts:12`. */
  name: string;
  numTasks: number;
  parentIds: number[];
  /** The RDD that the stage ends with comes first. */
  rdds: RddInfo[];
  /** The size of its functions with what they captured. */
  closureBytes: number;
}

export interface TaskInfo {
  taskId: number;
  stageId: number;
  stageAttempt: number;
  partition: number;
  attempt: number;
  executorId: string;
  launchTime: number;
  locality: 'PROCESS_LOCAL' | 'NODE_LOCAL' | 'ANY';
  speculative: boolean;
}

/** A task's counted update of a named accumulator, and the total after it. Other values come as bounded text. */
export interface AccumulatorShare {
  id: number;
  name: string;
  update: number | string;
  value: number | string;
}
