import { setTimeout as sleep } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { messageOf } from '../config/message-of.js';
import { entryPath } from '../config/package.js';
import type { Block, StageCode } from '../plan/stage.js';
import type { Link } from '../rpc/link.js';
import { linkToThread, newDoorbell } from '../rpc/thread-link.js';
import { toWire, type WireError } from '../rpc/wire-error.js';
import type { BlockHolder } from '../storage/block-store.js';
import { planMemory } from './memory.js';
import type { Forgettable, TaskSpec, ThreadApi, ThreadSetup } from './protocol.js';

const CLOSE_TIMEOUT_MS = 10_000;

/** A task thread, seen from the executor's main thread. It does not keep the process alive. */
export class ThreadHandle implements BlockHolder {
  readonly link: Link<ThreadApi>;
  task?: { id: number; killTimer?: NodeJS.Timeout };
  private readonly worker: Worker;
  private readonly stages = new Set<number>();
  private isUsed = false;

  constructor(setup: Omit<ThreadSetup, 'doorbell'>, env: Record<string, string>, onExit: (error: WireError) => void) {
    const doorbell = newDoorbell();
    this.worker = new Worker(entryPath('task-thread'), {
      workerData: { ...setup, doorbell } satisfies ThreadSetup,
      resourceLimits: planMemory(setup).threadLimits,
      env: { ...process.env, ...env },
      // The driver's loaders and flags would only slow a thread's start.
      execArgv: process.execArgv.filter((flag) => /^--(cpu|heap)-prof/.test(flag)),
    });
    this.link = linkToThread(this.worker, doorbell);
    let cause: WireError | undefined;
    this.worker.on('error', (error: NodeJS.ErrnoException) => {
      const remedy =
        error?.code === 'ERR_WORKER_OUT_OF_MEMORY' ? ' Hold less in one task, or raise spark.executor.memory.' : '';
      cause = { ...toWire(error), message: messageOf(error) + remedy };
    });
    this.worker.on('exit', (code) => {
      this.link.close('The task thread ended.');
      onExit(
        cause ?? { name: 'Error', message: `The task ended its thread, as process.exit does, with code ${code}.` },
      );
    });
    this.worker.unref();
  }

  run(task: TaskSpec, code: StageCode): void {
    this.isUsed = true;
    this.task = { id: task.taskId };
    this.link.send('run', task, this.stages.has(task.stageId) ? undefined : code);
    this.stages.add(task.stageId);
  }

  /** Asks the task to stop. One that will not loses its thread. */
  kill(graceMs: number): void {
    this.link.send('abort', this.task!.id);
    this.task!.killTimer ??= setTimeout(() => void this.worker.terminate(), graceMs).unref();
  }

  forget(what: Forgettable, id: number): void {
    if (what !== 'stage' || this.stages.delete(id)) this.link.send('forget', what, id);
  }

  dropBlock(id: string): void {
    this.link.send('dropBlock', id);
  }

  exportBlock(block: Block): Promise<boolean> {
    return this.link.call('exportBlock', block);
  }

  /** Lets `perThread` values close, unless a task is in the way. */
  async close(graceMs: number): Promise<void> {
    if (this.task) this.kill(graceMs);
    const closed = this.isUsed && this.link.call('close').catch(() => {});
    await Promise.race([closed, sleep(CLOSE_TIMEOUT_MS, undefined, { ref: false })]);
    await this.worker.terminate();
  }
}
