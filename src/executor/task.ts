import { join } from 'node:path';
import { programClasses } from '../closure/program-classes.js';
import { CancelledError } from '../config/errors.js';
import type { FormatTask } from '../io/formats.js';
import type { Block } from '../plan/stage.js';
import type { ArgsOf, ReplyOf } from '../rpc/link.js';
import { fromWire } from '../rpc/wire-error.js';
import { BucketWriter } from '../shuffle/bucket-writer.js';
import { Spool } from '../storage/spool.js';
import type { PreparedStage } from './prepared-stage.js';
import type { ComputedBlock, Failure, HostApi, TaskSpec } from './protocol.js';
import { noMetrics, type TaskMetrics } from './task-metrics.js';
import type { TaskThread } from './task-thread.js';

/** One attempt at one partition: what its operators share. */
export class Task {
  readonly metrics: TaskMetrics = { ...noMetrics };
  /** The scratch directory. A retry takes the next, in case this one is full. */
  readonly dir: number;
  readonly completionListeners: (() => unknown)[] = [];
  /** Persisted blocks that it looked for in vain. */
  readonly missedBlocks: Block[] = [];
  readonly computedBlocks: ComputedBlock[] = [];
  /** Once set, this is the outcome, even if the program catches the error. */
  failure?: Failure;
  private controller?: AbortController;
  private files = 0;

  constructor(
    readonly spec: TaskSpec,
    readonly stage: PreparedStage,
    readonly thread: TaskThread,
  ) {
    this.dir = (spec.partition + spec.attempt) % thread.setup.dirs.length;
  }

  get signal(): AbortSignal {
    this.controller ??= new AbortController();
    this.thread.host.poll();
    if (this.failure?.kind === 'killed') this.abort();
    return this.controller.signal;
  }

  abort(): void {
    this.failure = { kind: 'killed' };
    this.controller?.abort(new CancelledError('The task was cancelled.'));
  }

  /** Called between batches: answers the executor, and throws if the task was killed. */
  poll(): void {
    this.thread.host.poll();
    this.throwIfKilled();
  }

  fail(failure: Extract<Failure, { error: unknown }>): never {
    this.failure ??= failure;
    throw fromWire(failure.error);
  }

  /** Has the executor's main thread start something, and gives a function that blocks until it is done. */
  start<K extends keyof HostApi>(method: K, ...args: ArgsOf<HostApi[K]>): () => ReplyOf<HostApi[K]> {
    const wait = this.thread.host.start(method, ...args);
    return () => wait(() => this.throwIfKilled());
  }

  call<K extends keyof HostApi>(method: K, ...args: ArgsOf<HostApi[K]>): ReplyOf<HostApi[K]> {
    return this.start(method, ...args)();
  }

  /** What the operator may hold that is the last of so many `holders`: a half for the first, a third for the second. */
  memoryFor(holders: number): number {
    return this.thread.memory.taskBytes / (holders + 1);
  }

  noteMemory(bytes: number): void {
    this.metrics.peakMemoryBytes = Math.max(this.metrics.peakMemoryBytes, Math.round(bytes));
  }

  newSpool(memoryLimit: number): Spool {
    const spool = new Spool(() => this.newPath(), memoryLimit);
    this.completionListeners.push(() => {
      if (spool.isOnDisk) this.metrics.spilledBytes += spool.bytes;
      spool.dispose();
    });
    return spool;
  }

  newSpill(buckets: number): BucketWriter {
    const spill = new BucketWriter(this.newPath(), buckets, this.memoryFor(1), programClasses);
    this.completionListeners.push(() => {
      this.metrics.spilledBytes += spill.bytes;
      spill.remove();
    });
    return spill;
  }

  forFormat(
    partitionId: number,
    bytesMetric: 'inputBytes' | 'outputBytes',
    skipped: FormatTask['skipped'],
  ): FormatTask {
    const signalNow = (): AbortSignal => this.signal;
    return {
      config: this.thread.config,
      partitionId,
      taskAttemptId: this.spec.taskId,
      // Reading it looks for a cancellation, which a reader that never returns to the event loop would not hear of.
      get signal() {
        return signalNow();
      },
      addBytes: (bytes) => void (this.metrics[bytesMetric] += bytes),
      skipped,
    };
  }

  private newPath(): string {
    return join(this.thread.setup.dirs[this.dir], `spill-${this.spec.taskId}-${this.files++}`);
  }

  private throwIfKilled(): void {
    if (this.failure?.kind === 'killed') throw new CancelledError('The task was cancelled.');
  }
}
