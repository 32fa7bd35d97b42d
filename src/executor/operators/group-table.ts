import { KeyTable } from '../../data/key-table.js';
import { recordsUntilCheck, sizeOfItems } from '../../data/size.js';
import type { BucketWriter } from '../../shuffle/bucket-writer.js';
import type { Step, Template } from '../steps.js';
import type { Task } from '../task.js';
import type { Route } from './spill.js';

/** The values of each key, side by side: those of slot `s` run from `starts[s]` up to `starts[s + 1]`. */
export interface Grouped {
  starts: Int32Array;
  values: unknown[];
}

const append: Template = ({ state, split }) =>
  split(
    (key, value) => `${state}.slots.push(${state}.table.slotOf(${key}, true)); ${state}.values.push(${value});
      if (--${state}.countdown === 0) ${state}.check();`,
  );

/** Rows of a key's slot and a value, in two flat arrays. That is much cheaper than growing an array for each key. */
export class GroupTable {
  table = new KeyTable();
  slots: number[] = [];
  values: unknown[] = Array.of();
  countdown = 1;
  readonly sink: Step = { template: append, state: this };

  constructor(
    private readonly task: Task,
    private readonly onFull: (bytes: number) => void,
  ) {}

  get bytes(): number {
    return this.table.bytes + sizeOfItems(this.values, 32) + 24 * this.slots.length;
  }

  check(): void {
    const { task, bytes } = this;
    task.noteMemory(bytes);
    task.poll();
    if (bytes > task.memory) this.onFull(bytes);
    this.countdown = recordsUntilCheck(this.slots.length, bytes, task.memory);
  }

  /** Orders a stretch of rows by slot. Each key's values keep their order. */
  grouped(from = 0, to = this.slots.length): Grouped {
    const { slots, values } = this;
    const starts = new Int32Array(this.table.size + 2);
    for (let row = from; row < to; row++) starts[slots[row] + 2]++;
    for (let slot = 2; slot < starts.length; slot++) starts[slot] += starts[slot - 1];
    const ordered = values.slice(from, to);
    for (let row = from; row < to; row++) ordered[starts[slots[row] + 1]++] = values[row];
    return { starts, values: ordered };
  }

  /** The slot that has more than half of the rows, if one does. */
  dominantSlot(): number | undefined {
    let candidate = -1;
    let lead = 0;
    for (const slot of this.slots) {
      if (lead === 0) candidate = slot;
      lead += slot === candidate ? 1 : -1;
    }
    const rows = this.slots.reduce((count, slot) => count + Number(slot === candidate), 0);
    return rows * 2 > this.slots.length ? candidate : undefined;
  }

  spillRows(writer: BucketWriter, route: Route, from = 0, to = this.slots.length): void {
    const { keys } = this.table;
    const buckets = keys.map(route);
    for (let row = from; row < to; row++)
      writer.add(buckets[this.slots[row]], keys.at(this.slots[row]), this.values.at(row));
  }

  clear(keepKeys = false): void {
    if (!keepKeys) this.table = new KeyTable();
    this.slots = [];
    this.values = Array.of();
  }
}
