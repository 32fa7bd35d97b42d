import type { EventOf, StageInfo, TaskInfo } from '../events.js';
import { Tally } from './tally.js';
import { type TaskPlace, TaskTable } from './task-table.js';

export const stageStatuses = ['ACTIVE', 'COMPLETE', 'FAILED', 'PENDING', 'SKIPPED'] as const;

export interface StageAccumulator {
  id: number;
  name: string;
  /** The total after this stage's latest update. */
  value: number | string;
  /** The sum of the tasks' shares, where they are numbers. */
  added: number;
  tasks: number;
}

/** The task with the most of something. */
export interface Extreme {
  partition: number;
  amount: number;
}

/** One attempt at a stage. */
export class Stage {
  status: (typeof stageStatuses)[number] = 'PENDING';
  numTasks: number;
  submitted?: number;
  firstLaunch?: number;
  completed?: number;
  error?: string;
  partitionsDone = 0;
  /** Grows with each change to the tasks, so that what is computed from them can be kept. */
  revision = 0;
  readonly tally = new Tally();
  readonly tasks = new TaskTable();
  readonly byExecutor = new Map<string, Tally>();
  readonly accumulators = new Map<number, StageAccumulator>();
  readonly slowest: Extreme = { partition: 0, amount: 0 };
  readonly fullest: Extreme = { partition: 0, amount: 0 };
  private done = new Uint8Array(0);

  constructor(
    readonly info: StageInfo,
    readonly attempt: number,
    readonly description: string | undefined,
  ) {
    this.numTasks = info.numTasks;
  }

  get finished(): boolean {
    return this.status !== 'ACTIVE' && this.status !== 'PENDING';
  }

  startTask(task: TaskInfo, place: TaskPlace): void {
    this.revision++;
    this.firstLaunch ??= task.launchTime;
    this.tally.active++;
    this.tallyOf(task.executorId).active++;
    this.tasks.start(task, place);
  }

  endTask(event: EventOf<'taskEnd'>, place: TaskPlace, values: number[]): void {
    const { task, status, metrics } = event;
    this.revision++;
    this.tally.end(status, values);
    this.tallyOf(task.executorId).end(status, values);
    this.tasks.end(event, place, values);
    for (const { id, name, update, value } of event.accumulators) {
      let entry = this.accumulators.get(id);
      if (!entry) this.accumulators.set(id, (entry = { id, name, value, added: 0, tasks: 0 }));
      entry.value = value;
      entry.added += typeof update === 'number' ? update : NaN;
      entry.tasks++;
    }
    if (status !== 'SUCCESS') return;
    if (!this.finished) this.markDone(task.partition);
    if (!metrics) return;
    raise(this.slowest, task.partition, metrics.runTime);
    raise(this.fullest, task.partition, metrics.inputRecords + metrics.shuffleReadRecords);
  }

  finish(time: number, error: string | undefined): void {
    this.status = error === undefined ? 'COMPLETE' : 'FAILED';
    this.completed = time;
    this.error = error;
    this.done = new Uint8Array(0);
  }

  /** Drops all but the counts, which a job that is still remembered needs. Says how many tasks went. */
  release(): number {
    this.byExecutor.clear();
    this.accumulators.clear();
    const { size } = this.tasks;
    this.tasks.forget(size);
    return size;
  }

  private markDone(partition: number): void {
    if (partition >= this.done.length) {
      const grown = new Uint8Array(Math.max(partition + 1, this.info.numTasks, this.done.length * 2));
      grown.set(this.done);
      this.done = grown;
    }
    if (!this.done[partition]) this.partitionsDone++;
    this.done[partition] = 1;
  }

  private tallyOf(executorId: string): Tally {
    let tally = this.byExecutor.get(executorId);
    if (!tally) this.byExecutor.set(executorId, (tally = new Tally()));
    return tally;
  }
}

function raise(extreme: Extreme, partition: number, amount: number): void {
  if (amount <= extreme.amount) return;
  extreme.partition = partition;
  extreme.amount = amount;
}
