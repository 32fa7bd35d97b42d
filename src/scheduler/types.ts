import type { Failure } from '../executor/protocol.js';
import type { Block } from '../plan/stage.js';
import type { WireError } from '../rpc/wire-error.js';
import type { MapOutput } from '../shuffle/map-output.js';
import type { ShuffleVersion } from '../shuffle/tracker.js';

export interface Policy {
  maxTaskFailures: number;
  /** For failures that are not the task's own: bad fetches from live executors, full disks, vanished blocks. */
  maxMishaps: number;
  localityWaitMs: number;
  excludes: boolean;
  speculation?: { multiplier: number; quantile: number };
}

export interface StageSpec {
  stageId: number;
  numPartitions: number;
  /** The shuffle that it writes. A job's last stage has none. Ids rise along a lineage. */
  shuffleId?: number;
  /** Its persisted RDDs, each with the shuffles that it reads. */
  persisted: { rddId: number; shuffleIds: number[] }[];
  /** The stages whose output it reads, other than through RDDs that are wholly cached. */
  needs(isCached: (rddId: number, numPartitions: number) => boolean): StageSpec[];
  /** The blocks that a task may read, nearest first, and the hosts that have its input. */
  prefers(partition: number): { blocks: Block[]; hosts: string[] };
}

export interface JobSpec {
  jobId: number;
  /** Parents first. */
  stages: StageSpec[];
  /** Of the last stage. */
  partitions: number[];
}

export type Locality = 'PROCESS_LOCAL' | 'NODE_LOCAL' | 'ANY';

export interface Attempt {
  taskId: number;
  stage: StageSpec;
  stageAttempt: number;
  partition: number;
  attempt: number;
  executorId: string;
  thread: number;
  launchTime: number;
  locality: Locality;
  speculative: boolean;
}

export type TaskFailure = Failure | { kind: 'executorLost'; error: WireError; crashed: boolean };

export type JobFailure =
  | { kind: 'task'; task: Attempt; failure: Extract<TaskFailure, { error: unknown }>; times: number }
  | { kind: 'nondeterministic'; task: Attempt }
  | { kind: 'aborted'; error: Error };

export type Event =
  | { type: 'jobSubmitted'; job: JobSpec }
  | { type: 'jobAborted'; jobId: number; error: Error }
  | { type: 'executorAdded'; executorId: string; host: string; cores: number }
  /** It gets no more tasks, and will be lost soon. */
  | { type: 'executorLeaving'; executorId: string }
  | { type: 'executorLost'; executorId: string; reason: string; crashed: boolean }
  | { type: 'taskSucceeded'; taskId: number; output?: Omit<MapOutput, 'executorId'> }
  | { type: 'taskFailed'; taskId: number; failure: Failure }
  /** `thread` is set for objects in one thread's heap. */
  | { type: 'blockUpdated'; block: Block; executorId: string; isHeld: boolean; thread?: number }
  | { type: 'rddReleased'; rddId: number }
  | { type: 'shuffleReleased'; shuffleId: number }
  | { type: 'tick' };

export type Instruction =
  | { type: 'launch'; task: Attempt; shuffles: (ShuffleVersion & { bytes: number })[] }
  | { type: 'kill'; task: Attempt }
  /** Every attempt ends once. Only the one that is `accepted` for its partition counts. */
  | { type: 'taskEnded'; task: Attempt; accepted: boolean; failure?: TaskFailure }
  | { type: 'publish'; shuffleId: number }
  /** A shuffle came out differently when it was run again. What was made from it is void. */
  | { type: 'regenerated'; shuffleId: number; rddIds: number[] }
  | { type: 'stageStarted'; stage: StageSpec; attempt: number; numTasks: number }
  | { type: 'stageEnded'; stage: StageSpec; attempt: number; failure?: JobFailure }
  | { type: 'jobEnded'; jobId: number; failure?: JobFailure };
