import type { AccumulatorShare, EventOf, TaskInfo } from '../events.js';
import { measures } from './tally.js';

export const taskStatuses = ['RUNNING', 'SUCCESS', 'FAILED', 'KILLED'] as const;
export const localities = ['PROCESS_LOCAL', 'NODE_LOCAL', 'ANY'] as const;

const identity = ['taskId', 'partition', 'attempt', 'launchTime', 'locality', 'speculative', 'status'] as const;
const fields = [...identity, ...measures];
export type TaskField = (typeof fields)[number];

const WIDTH = fields.length;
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

/** A stage's tasks in launch order. The numbers lie in one typed array, which the garbage collector never walks. */
export class TaskTable {
  readonly places: TaskPlace[] = [];
  readonly extras: (TaskExtras | undefined)[] = [];
  private numbers = new Float64Array(0);
  private readonly runningRows = new Map<number, number>();

  get size(): number {
    return this.places.length;
  }

  /** A function from a row to its value of the field, good until the table next changes. */
  column(field: TaskField): (row: number) => number {
    const { numbers } = this;
    const offset = fields.indexOf(field);
    return (row) => numbers[row * WIDTH + offset];
  }

  /** Adds `weight` times the field of each of `rows` to `sums`. */
  addColumn(field: TaskField, weight: number, rows: Uint32Array, sums: Float64Array): void {
    const { numbers } = this;
    const offset = fields.indexOf(field);
    for (let i = 0; i < rows.length; i++) sums[i] += weight * numbers[rows[i] * WIDTH + offset];
  }

  start(task: TaskInfo, place: TaskPlace): number {
    const row = this.size;
    let at = row * WIDTH;
    if (at === this.numbers.length) this.resize(Math.max(4, row * 2));
    const { numbers } = this;
    numbers[at++] = task.taskId;
    numbers[at++] = task.partition;
    numbers[at++] = task.attempt;
    numbers[at++] = task.launchTime;
    numbers[at++] = localities.indexOf(task.locality);
    numbers[at] = task.speculative ? 1 : 0;
    this.places.push(place);
    this.extras.push(undefined);
    this.runningRows.set(task.taskId, row);
    return row;
  }

  end({ task, status, error, accumulators }: EventOf<'taskEnd'>, place: TaskPlace, values: number[]): void {
    const row = this.runningRows.get(task.taskId) ?? this.start(task, place);
    this.runningRows.delete(task.taskId);
    const { numbers } = this;
    const at = row * WIDTH + STATUS;
    numbers[at] = taskStatuses.indexOf(status);
    for (let i = 0; i < values.length; i++) numbers[at + 1 + i] = values[i];
    if (error || accumulators.length > 0) this.extras[row] = { error: shortened(error), accumulators };
  }

  /** Forgets up to `count` of the oldest finished tasks, and says how many it did. */
  forget(count: number): number {
    const { numbers, size } = this;
    let kept = 0;
    for (let row = 0; row < size; row++) {
      const running = numbers[row * WIDTH + STATUS] === RUNNING;
      if (!running && row - kept < count) continue;
      if (running) this.runningRows.set(numbers[row * WIDTH], kept);
      numbers.copyWithin(kept * WIDTH, row * WIDTH, (row + 1) * WIDTH);
      this.places[kept] = this.places[row];
      this.extras[kept++] = this.extras[row];
    }
    this.places.length = this.extras.length = kept;
    numbers.fill(0, kept * WIDTH, size * WIDTH);
    if (kept * WIDTH * 4 < numbers.length) this.resize(kept);
    return size - kept;
  }

  private resize(rows: number): void {
    const numbers = new Float64Array(rows * WIDTH);
    numbers.set(this.numbers.subarray(0, this.size * WIDTH));
    this.numbers = numbers;
  }
}

function shortened(error: string | undefined): string | undefined {
  if (error === undefined || error.length <= MAX_ERROR_LENGTH) return error;
  // A slice alone would keep the whole text alive.
  return `${Buffer.from(error.slice(0, MAX_ERROR_LENGTH)).toString()}…`;
}
