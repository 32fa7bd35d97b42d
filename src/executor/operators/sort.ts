import { programClasses } from '../../closure/program-classes.js';
import { type Batch, Pairs, type Stream } from '../../data/batch.js';
import { decodeChunks, encodeFrames } from '../../data/batch-codec.js';
import { replaceTop } from '../../data/heap.js';
import { type Comparator, directed } from '../../data/order.js';
import { nextBatchLength, recordsUntilCheck, sizeOfItems } from '../../data/size.js';
import { sortedOrder } from '../../data/sort.js';
import type { Spool } from '../../storage/spool.js';
import type { Pipeline } from '../pipeline.js';
import type { Template } from '../steps.js';
import type { Task } from '../task.js';

/** What one run takes while it is merged: a frame, and its records. */
const BYTES_PER_RUN = 768 << 10;
/** The sort's index arrays, and room for the buffer's arrays to grow. */
const BYTES_PER_RECORD = 32;

const append: Template = ({ state, split }) =>
  split(
    (key, value) =>
      `${state}.keys.push(${key}); ${state}.values.push(${value}); if (--${state}.countdown === 0) ${state}.check();`,
  );

/** A stable sort by key. What does not fit is written as sorted runs, which are then merged. */
export function* sort(task: Task, memory: number, input: Pipeline, ascending: boolean, compare?: Comparator): Stream {
  const runs: Spool[] = [];
  const takeSorted = (): Generator<Pairs> => {
    const { keys, values } = buffer;
    [buffer.keys, buffer.values] = [Array.of(), Array.of()];
    return inOrder(keys, values, sortedOrder(keys, ascending, compare));
  };
  const buffer = {
    keys: Array.of<unknown>(),
    values: Array.of<unknown>(),
    countdown: 1,
    check(): void {
      const bytes = sizeOfItems(this.keys, 16) + sizeOfItems(this.values, 32) + BYTES_PER_RECORD * this.keys.length;
      task.noteMemory(bytes);
      task.poll();
      if (bytes > memory) runs.push(writeRun(task, takeSorted()));
      this.countdown = recordsUntilCheck(this.keys.length, bytes, memory);
    },
  };
  yield* input.drain({ template: append, state: buffer });
  if (runs.length === 0) return yield* takeSorted();

  runs.push(writeRun(task, takeSorted()));
  const order = directed(compare, ascending);
  const fanIn = Math.max(4, Math.floor(memory / BYTES_PER_RUN));
  // Only neighbours are merged, which keeps the sort stable.
  for (let at = 0; runs.length > fanIn; at = at + 2 < runs.length ? at + 1 : 0) {
    const neighbours = runs.splice(at, Math.min(fanIn, runs.length - fanIn + 1));
    runs.splice(at, 0, writeRun(task, merge(neighbours, order)));
  }
  yield* merge(runs, order);
}

function* inOrder(keys: unknown[], values: unknown[], order: Uint32Array): Generator<Pairs> {
  for (let at = 0, length = 16; at < order.length;) {
    const part = order.subarray(at, (at += length));
    const batch = new Pairs(pick(keys, part), pick(values, part));
    length = nextBatchLength(batch);
    yield batch;
  }
}

const touched = new Int32Array(1);

function pick(items: unknown[], indexes: Uint32Array): unknown[] {
  const picked = items.slice(0, indexes.length);
  for (let i = 0; i < indexes.length; i++) picked[i] = items[indexes[i]];
  // Sorted records lie all over the heap. Here their cache misses overlap, as in `KeyTable`.
  for (const item of picked) if (typeof item === 'string') touched[0] ^= item.charCodeAt(item.length >> 1);
  return picked;
}

function writeRun(task: Task, batches: Iterable<Pairs>): Spool {
  const run = task.newSpool(0);
  for (const batch of batches) {
    task.poll();
    for (const frame of encodeFrames(batch, programClasses)) run.add(frame);
  }
  return run;
}

class Cursor {
  key: unknown;
  value: unknown;
  private batch = new Pairs([], []);
  private at = 0;

  constructor(
    readonly run: number,
    private readonly batches: Iterator<Batch>,
  ) {}

  advance(): boolean {
    if (this.at === this.batch.length) {
      const next = this.batches.next();
      if (next.done) return false;
      [this.batch, this.at] = [next.value as Pairs, 0];
    }
    this.key = this.batch.keys[this.at];
    this.value = this.batch.values[this.at++];
    return true;
  }
}

function* merge(runs: Spool[], compare: Comparator): Generator<Pairs> {
  const order = (a: Cursor, b: Cursor): number => compare(a.key, b.key) || a.run - b.run;
  const cursors = runs.map((run, index) => new Cursor(index, decodeChunks(run, programClasses)));
  const heap = cursors.filter((cursor) => cursor.advance()).sort(order);
  for (let length = 16; heap.length > 0;) {
    const batch = new Pairs([], []);
    while (batch.length < length && heap.length > 0) {
      const least = heap[0];
      batch.keys.push(least.key);
      batch.values.push(least.value);
      const moved = least.advance() ? least : heap.pop()!;
      if (heap.length > 0) replaceTop(heap, moved, order);
    }
    length = nextBatchLength(batch);
    yield batch;
  }
  for (const run of runs) run.dispose();
}
