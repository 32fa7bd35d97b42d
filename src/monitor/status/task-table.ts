import type { AccumulatorShare, EventOf, TaskInfo } from '../events.js';
import { measures } from './tally.js';

export const taskStatuses = ['RUNNING', 'SUCCESS', 'FAILED', 'KILLED'] as const;
export const localities = ['PROCESS_LOCAL', 'NODE_LOCAL', 'ANY'] as const;

const identity = ['taskId', 'partition', 'attempt', 'launchTime', 'locality', 'speculative', 'status'] as const;
const fields = [...identity, ...measures];
export type TaskField = (typeof fields)[number];

const STATUS = fields.indexOf('status');
const RUNNING = taskStatuses.indexOf('RUNNING');
const MAX_ERROR_LENGTH = 4000;

export interface TaskPlace {
  id: string;
  host: string;
}

/** What only some tasks have. */
export interface TaskExtras {
  error?: string;
  accumulators: AccumulatorShare[];
}

/** A stage's tasks in launch order. The numbers lie by column in a typed array, which the collector never walks. */
export class TaskTable {
  readonly places: TaskPlace[] = [];
  readonly extras: (TaskExtras | undefined)[] = [];
  private numbers = new Float64Array(0);
  private capacity = 0;
  private readonly runningRows = new Map<number, number>();

  get size(): number {
    return this.places.length;
  }

  /** Each row's value of the field. It is a view, good until the table next changes. */
  column(field: TaskField): Float64Array {
    const start = fields.indexOf(field) * this.capacity;
    return this.numbers.subarray(start, start + this.size);
  }

  /** Adds `weight` times the field of each of `rows` to `sums`. */
  addColumn(field: TaskField, weight: number, rows: Uint32Array, sums: Float64Array): void {
    const column = this.column(field);
    for (let i = 0; i < rows.length; i++) sums[i] += weight * column[rows[i]];
  }

  start(task: TaskInfo, place: TaskPlace): number {
    const row = this.size;
    if (row === this.capacity) this.resize(Math.max(4, Math.ceil(row * 1.5)));
    const { numbers, capacity } = this;
    numbers[row] = task.taskId;
    numbers[row + capacity] = task.partition;
    numbers[row + 2 * capacity] = task.attempt;
    numbers[row + 3 * capacity] = task.launchTime;
    numbers[row + 4 * capacity] = localities.indexOf(task.locality);
    numbers[row + 5 * capacity] = task.speculative ? 1 : 0;
    this.places.push(place);
    this.extras.push(undefined);
    this.runningRows.set(task.taskId, row);
    return row;
  }

  end({ task, status, error, accumulators }: EventOf<'taskEnd'>, place: TaskPlace, values: number[]): void {
    const row = this.runningRows.get(task.taskId) ?? this.start(task, place);
    this.runningRows.delete(task.taskId);
    const { numbers, capacity } = this;
    let at = row + STATUS * capacity;
    numbers[at] = taskStatuses.indexOf(status);
    for (let i = 0; i < values.length; i++) numbers[(at += capacity)] = values[i];
    if (error || accumulators.length > 0) this.extras[row] = { error: shortened(error), accumulators };
  }

  /** Forgets up to `count` of the oldest finished tasks, and says how many it did. */
  forget(count: number): number {
    const { size } = this;
    const statuses = this.column('status');
    const stragglers: number[] = [];
    let cut = 0;
    for (; cut < size && cut - stragglers.length < count; cut++) if (statuses[cut] === RUNNING) stragglers.push(cut);
    const forgotten = cut - stragglers.length;
    for (const field of fields) {
      const column = this.column(field);
      stragglers.forEach((row, to) => (column[to] = column[row]));
      column.copyWithin(stragglers.length, cut).fill(0, size - forgotten);
    }
    for (const list of [this.places, this.extras]) {
      stragglers.forEach((row, to) => (list[to] = list[row]));
      list.splice(stragglers.length, forgotten);
    }
    for (const [taskId, row] of this.runningRows) {
      this.runningRows.set(taskId, row < cut ? stragglers.indexOf(row) : row - forgotten);
    }
    if (this.size * 3 < this.capacity) this.resize(this.size);
    return forgotten;
  }

  private resize(capacity: number): void {
    const numbers = new Float64Array(capacity * fields.length);
    if (this.size > 0) fields.forEach((field, index) => numbers.set(this.column(field), index * capacity));
    this.numbers = numbers;
    this.capacity = capacity;
  }
}

function shortened(error: string | undefined): string | undefined {
  if (error === undefined || error.length <= MAX_ERROR_LENGTH) return error;
  // A slice alone would keep the whole text alive.
  return `${Buffer.from(error.slice(0, MAX_ERROR_LENGTH)).toString()}…`;
}
