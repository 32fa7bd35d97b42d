import { LimitError } from '../config/errors.js';
import { log } from '../config/log.js';
import { engineSettings } from '../config/settings/engine.js';
import type { Skipped } from '../executor/protocol.js';
import type { PlanNode } from '../plan/node.js';
import { Spool } from '../storage/spool.js';

export interface JobRequest {
  node: PlanNode;
  partitions: number[];
  name: string;
  group?: string;
  description?: string;
  /** False for a pass that the engine adds, whose accumulator updates do not count. */
  counts: boolean;
  /** What the action has brought to the driver so far. Without it, results are unlimited and wait on disk. */
  tally?: { bytes: number };
  /** Gets each partition's frames once, in any order. It owns the spool. */
  onResult(partition: number, frames: Spool): void;
}

const STREAMED_MEMORY_BYTES = 16 << 20;

/** A running job's results on their way to its action. */
export class Job {
  readonly ended: Promise<void>;
  private end!: (error?: Error) => void;
  /** Resolves when it has ended and none of its last stage's tasks is still running. */
  readonly quiet: Promise<void>;
  private becomeQuiet!: () => void;
  private hasEnded = false;
  /** Something failed on the driver, perhaps after the scheduler had seen the job succeed. */
  lateError?: Error;
  /** What the running tasks of its last stage have sent, by task id. */
  private readonly staged = new Map<number, Spool>();
  private skipped?: Skipped;

  constructor(
    readonly id: number,
    readonly request: JobRequest,
    private readonly maxResultBytes: number,
    private readonly newPath: () => string,
  ) {
    this.ended = new Promise((resolve, reject) => (this.end = (error) => (error ? reject(error) : resolve())));
    this.quiet = new Promise((resolve) => (this.becomeQuiet = resolve));
  }

  begin(taskId: number): void {
    this.staged.set(taskId, new Spool(this.newPath, this.request.tally ? Infinity : STREAMED_MEMORY_BYTES));
  }

  receive(taskId: number, frames: Uint8Array[]): void {
    const { tally, name } = this.request;
    for (const frame of this.hasEnded ? [] : frames) {
      this.staged.get(taskId)!.add(frame);
      if (!tally || (tally.bytes += frame.length) <= (this.maxResultBytes || Infinity)) continue;
      throw new LimitError(
        `The result of ${name} is larger than ${engineSettings.maxResultSize.key} (${this.maxResultBytes} bytes). ` +
          'Save it to files, read it with `for await`, or raise the setting.',
      );
    }
  }

  /** Hands over what an accepted attempt sent, and drops what any other did. */
  finish(taskId: number, partition: number, accepted: boolean): void {
    const spool = this.staged.get(taskId)!;
    this.staged.delete(taskId);
    if (this.hasEnded && this.staged.size === 0) this.becomeQuiet();
    if (accepted) return this.request.onResult(partition, spool);
    if (this.request.tally) this.request.tally.bytes -= spool.bytes;
    spool.dispose();
  }

  noteSkipped({ count, firstReason }: Skipped): void {
    (this.skipped ??= { count: 0, firstReason }).count += count;
  }

  close(error?: Error): void {
    this.hasEnded = true;
    if (this.staged.size === 0) this.becomeQuiet();
    if (this.skipped)
      log.warn(
        `${this.request.name} skipped ${this.skipped.count} bad record(s). The first: ${this.skipped.firstReason}`,
      );
    this.end(error);
  }
}
