import type { Config } from '../config/config.js';

export interface ProviderContext {
  config: Config;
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
  /** Called every second, and once more before `stop`. */
  report?(progress: ApplicationProgress): void;
  stop(): Promise<void>;
}
