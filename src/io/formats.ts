import type { Config } from '../config/config.js';

/** A piece of the input that one task reads. It travels to an executor, so it holds plain values. */
export interface InputSplit {
  /** Hosts on which reading it is cheapest. */
  hosts?: string[];
}

/** What a format knows on the driver. */
export interface FormatJob {
  config: Config;
  /** Unique to this read or save. */
  id: string;
  /** For input, the fewest splits worth making; for output, the RDD's partitions. */
  numPartitions: number;
  /** Whether executors run on other machines, where a `file:` path may mean other storage. */
  distributed: boolean;
}

/** What a format knows in a task. */
export interface FormatTask {
  config: Config;
  partitionId: number;
  /** Unique to this attempt within the application. */
  taskAttemptId: number;
  /** Aborts when the task is cancelled. Synchronous code reads it from the task anew each time that it looks. */
  signal: AbortSignal;
  /** Adds to the task's input or output bytes. The engine counts records itself. */
  addBytes(bytes: number): void;
  /** Counts a bad record that was left out. The driver reports the total and the first reason. */
  skipped(reason: string): void;
}

/** A source of records, for `sc.fromInputFormat`. It travels to executors as a captured value does. */
export interface InputFormat<T, Split extends object = InputSplit> {
  /** Runs once on the driver. Each split becomes a partition, and may have `hosts`. */
  splits(job: FormatJob): Split[] | Promise<Split[]>;
  /** Runs in each task before `read`, so that a synchronous reader can import what it needs. */
  load?(split: Split): Promise<void>;
  /** Gives a split's records in arrays of any convenient length. A second call must give the same records. */
  read(split: Split, task: FormatTask): Iterable<T[]> | AsyncIterable<T[]>;
}

/** Writes one attempt at one partition. */
export interface RecordWriter<T, Receipt> {
  write(records: T[]): void | Promise<void>;
  /** Finishes the attempt. The receipt, a plain value, goes to the driver. */
  commit(): Receipt | Promise<Receipt>;
  /** Called in place of `commit`, or after it throws. It is not called if the executor dies. */
  abort(): void | Promise<void>;
}

/** A destination for records, for `rdd.saveToOutputFormat`. It travels to executors as a captured value does. */
export interface OutputFormat<T, Receipt = void, State = void> {
  /** Runs on the driver before any task. Its result, a plain value, is given to the other methods. */
  setup?(job: FormatJob): State | Promise<State>;
  open(task: FormatTask, state: State): RecordWriter<T, Receipt> | Promise<RecordWriter<T, Receipt>>;
  /** Runs on the driver with the receipt of the one attempt chosen for each partition, in partition order. */
  commit?(receipts: Receipt[], job: FormatJob, state: State): void | Promise<void>;
  /** Runs on the driver if the job fails or is cancelled after `setup`, once its tasks have ended. */
  abort?(job: FormatJob, state: State): void | Promise<void>;
}
