import { sizeOfItems } from '../../data/size.js';
import type { BucketWriter } from '../../shuffle/bucket-writer.js';
import { KeyedSink } from './keyed-sink.js';
import type { Route } from './spill.js';

/** The values of each key, side by side: those of slot `s` run from `starts[s]` up to `starts[s + 1]`. */
export interface Grouped {
  starts: Int32Array;
  values: unknown[];
}

/** Rows of a key's slot and a value, in two flat arrays. That is much cheaper than growing an array for each key. */
export class GroupTable extends KeyedSink {
  slots: number[] = [];
  values: unknown[] = Array.of();

  override get bytes(): number {
    return this.table.bytes + sizeOfItems(this.values, 32) + 24 * this.slots.length;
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
    if (!keepKeys) this.forgetKeys();
    this.slots = [];
    this.values = Array.of();
  }

  protected override take(slots: Int32Array, values: unknown[], count: number): void {
    for (let i = 0; i < count; i++) {
      this.slots.push(slots[i]);
      this.values.push(values[i]);
    }
  }
}
