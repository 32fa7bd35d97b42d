import type { Config } from '../config/config.js';

/** What an executor process finds in its environment. It gets everything else from the driver. */
export const executorVariables = {
  id: 'SPARK_EXECUTOR_ID',
  /** `host:port` */
  driver: 'SPARK_DRIVER_URL',
  /** The address that peers reach it at; loopback when unset. */
  host: 'SPARK_EXECUTOR_POD_IP',
  /** Comma-separated scratch directories, which override `spark.local.dir`. */
  localDirs: 'SPARK_LOCAL_DIRS',
  /** The application's secret. A driver pod has it too, from the same Secret; other drivers make one up. */
  secret: 'FIRESTEEL_SECRET',
  /** The tracker's password, where it is not part of the URL. Drivers read it too. */
  trackerPassword: 'FIRESTEEL_TRACKER_PASSWORD',
} as const;

export interface ProviderContext {
  config: Config;
  appId: string;
  /** `host:port`, already listening. */
  driverAddress: string;
  secret: string;
  /** An executor ended, registered or not. `crashed` is false for a deletion, an eviction or a release. */
  onEnded(executorId: string, reason: string, crashed: boolean): void;
  /** Someone outside the program asks for this many executors. */
  onResize(count: number): void;
  /** No executor can be had; running and later jobs fail with this error. */
  onFatal(error: Error): void;
}

export interface ApplicationProgress {
  tasksDone: number;
  tasksTotal: number;
  accumulators: Record<string, string>;
}

/**
 * A way to get executors. The driver decides how many there are, picks their ids and replaces those that end.
 * An idle provider does not keep the process alive.
 */
export interface ExecutorProvider {
  launch(executorId: string): void;
  /** Ends an executor for good, even a frozen one. */
  release(executorId: string): void;
  /** Called at most once a second while the figures change, and once more before `stop`. */
  report?(progress: ApplicationProgress): void;
  stop(): Promise<void>;
}
