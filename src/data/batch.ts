/** A batch of pairs as two columns, so that no array is made for a pair that nobody keeps. */
export class Pairs {
  constructor(
    readonly keys: unknown[],
    readonly values: unknown[],
  ) {}

  get length(): number {
    return this.keys.length;
  }
}

export type Batch = unknown[] | Pairs;

/** A promise in a stream asks the reader to wait for it before reading on. Readers that cannot wait pass it along. */
export type Pause = Promise<unknown>;

/** Batches, read synchronously unless the source pauses. One kind of stream serves files and network calls alike. */
export type Stream = Iterable<Batch | Pause>;

/** A computation over streams, which passes on their pauses. Run it with `yield*`. */
export type Work<T = void> = Generator<Pause, T, undefined>;

export function recordsOf(batch: Batch): unknown[] {
  if (!(batch instanceof Pairs)) return batch;
  const { keys, values } = batch;
  const records = new Array<unknown>(keys.length);
  for (let i = 0; i < keys.length; i++) records[i] = [keys[i], values[i]];
  return records;
}

export function* waitFor<T>(promised: T | PromiseLike<T>): Work<T> {
  if (typeof (promised as PromiseLike<T> | undefined)?.then !== 'function') return promised as T;
  let outcome!: () => T;
  yield Promise.resolve(promised).then(
    (value) => (outcome = () => value),
    (error: unknown) =>
      (outcome = () => {
        throw error;
      }),
  );
  return outcome();
}

export function* forEachBatch(stream: Stream, visit: (batch: Batch) => void): Work {
  for (const item of stream) {
    if (item instanceof Promise) yield item;
    else visit(item);
  }
}

export function* fromAsync(batches: AsyncIterable<Batch>): Stream {
  const iterator = batches[Symbol.asyncIterator]();
  try {
    for (let next; !(next = yield* waitFor(iterator.next())).done;) yield next.value;
  } finally {
    // A reader that stops early cannot wait, and has no use for a late error.
    iterator.return?.().catch(() => {});
  }
}

export async function* toAsync(stream: Stream): AsyncGenerator<unknown[]> {
  for (const item of stream) {
    if (item instanceof Promise) await item;
    else yield recordsOf(item);
  }
}
