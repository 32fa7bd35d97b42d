import { programClasses } from '../../closure/program-classes.js';
import { ArgumentError } from '../../config/errors.js';
import {
  type Batch,
  forEachBatch,
  fromAsync,
  Pairs,
  recordsOf,
  type Stream,
  toAsync,
  waitFor,
  type Work,
} from '../../data/batch.js';
import { decodeChunks, encodeFrames } from '../../data/batch-codec.js';
import { sizeOfBatch } from '../../data/size.js';
import type { OpOf } from '../../plan/op.js';
import { Output, type Pipeline } from '../pipeline.js';
import type { Scope } from '../scope.js';
import { helpers } from '../steps.js';
import type { Task } from '../task.js';

/** Runs a function that takes whole partitions as ordinary iterables. */
export function* mapPartitions(scope: Scope, op: OpOf<'partitions'>, inputs: Pipeline[], partition: number): Stream {
  const iterables: Iterable<unknown>[] = [];
  for (const input of inputs) iterables.push(new Records(yield* withoutPauses(scope.task, input.stream())));
  const fn = scope.restore<(index: number, ...inputs: Iterable<unknown>[]) => unknown>(op.fn);
  const result = yield* waitFor(fn(partition, ...iterables));
  if (Array.isArray(result)) yield* slices(result);
  else if (Symbol.asyncIterator in Object(result)) yield* fromAsync(batchedAsync(result as AsyncIterable<unknown>));
  else yield* batched(helpers.iterable(result, 'mapPartitions'));
}

export function mapAsyncBatches(scope: Scope, op: OpOf<'async'>, input: Pipeline): Stream {
  const fn = scope.restore<(batches: AsyncIterable<unknown[]>) => AsyncIterable<unknown[]>>(op.fn);
  return fromAsync(fn(toAsync(input.stream())));
}

export function* cartesian(task: Task, [left, right]: Pipeline[]): Stream {
  const rights = yield* replayable(task, right.stream());
  for (const item of left.stream()) {
    if (item instanceof Promise) yield item;
    else {
      for (const record of recordsOf(item)) {
        for (const batch of rights()) yield new Pairs(new Array(batch.length).fill(record), recordsOf(batch));
      }
    }
  }
}

/** Reads a stream to its end, keeping it in memory while it fits and on disk after that. */
function* replayable(task: Task, stream: Stream): Work<() => Iterable<Batch>> {
  const held: Batch[] = [];
  const spool = task.newSpool(0);
  let bytes = 0;
  yield* forEachBatch(stream, (batch) => {
    if ((bytes += sizeOfBatch(batch)) <= task.memoryFor(2)) held.push(batch);
    else for (const frame of encodeFrames(batch, programClasses)) spool.add(frame);
  });
  return function* () {
    yield* held;
    yield* decodeChunks(spool, programClasses);
  };
}

/** Synchronous code cannot wait, so a stream that starts with a pause is read ahead. Any other stays lazy. */
function* withoutPauses(task: Task, stream: Stream): Work<Iterator<Batch | Promise<unknown>>> {
  const iterator = stream[Symbol.iterator]();
  task.completionListeners.push(() => iterator.return?.());
  const first = iterator.next();
  const whole = (function* (): Generator<Batch | Promise<unknown>> {
    if (first.done) return;
    yield first.value;
    yield* { [Symbol.iterator]: () => iterator };
  })();
  return first.value instanceof Promise ? (yield* replayable(task, whole))()[Symbol.iterator]() : whole;
}

/** Not a generator, which costs three times as much for each record, and would end at a `break`. */
class Records implements IterableIterator<unknown> {
  private batch: unknown[] = [];
  private at = 0;

  constructor(private readonly batches: Iterator<Batch | Promise<unknown>>) {}

  [Symbol.iterator](): this {
    return this;
  }

  next(): IteratorResult<unknown> {
    const done = this.at === this.batch.length && !this.refill();
    return { done, value: done ? undefined : this.batch[this.at++] } as IteratorResult<unknown>;
  }

  private refill(): boolean {
    for (let next; !(next = this.batches.next()).done;) {
      if (next.value instanceof Promise)
        throw new ArgumentError(
          'A partition turned asynchronous midway, which its reader cannot wait for. Call repartition or cache before it.',
        );
      this.batch = recordsOf(next.value);
      this.at = 0;
      if (this.batch.length > 0) return true;
    }
    return false;
  }
}

// It has `map`, `filter`, `take` and the other iterator helpers, where Node does.
Object.setPrototypeOf(Records.prototype, Object.getPrototypeOf(Object.getPrototypeOf([][Symbol.iterator]())));

function* slices(records: unknown[]): Generator<unknown[]> {
  for (let at = 0; at < records.length; at += 2048) yield records.slice(at, at + 2048);
}

function* batched(records: Iterable<unknown>): Generator<Batch> {
  const out = new Output();
  for (const record of records) if (out.values.push(record) === out.limit) yield out.take();
  if (out.values.length > 0) yield out.take();
}

async function* batchedAsync(records: AsyncIterable<unknown>): AsyncGenerator<Batch> {
  const out = new Output();
  for await (const record of records) if (out.values.push(record) === out.limit) yield out.take();
  if (out.values.length > 0) yield out.take();
}
