import { nextBatchLength } from '../../data/size.js';

/** Results may wait for a slow call before them, up to this many for each call that runs. */
const LOOK_AHEAD = 8;

/** Maps records with up to `concurrency` calls under way, and keeps their order. */
export async function* mapConcurrently<T, U>(
  batches: AsyncIterable<T[]>,
  fn: (record: T) => U | PromiseLike<U>,
  concurrency: number,
): AsyncGenerator<U[]> {
  const calls: { result?: { value: U } }[] = [];
  let active = 0;
  let failure: { error: unknown } | undefined;
  let wake = (): void => {};
  let results: U[] = [];
  let limit = 1;

  const start = async (record: T): Promise<void> => {
    const call: (typeof calls)[number] = {};
    calls.push(call);
    active++;
    try {
      call.result = { value: await fn(record) };
    } catch (error) {
      failure ??= { error };
    }
    active--;
    wake();
  };
  const nextEnding = (): Promise<void> => new Promise((resolve) => (wake = resolve));
  const gather = (): void => {
    if (failure) throw failure.error;
    while (calls[0]?.result) results.push(calls.shift()!.result!.value);
  };

  try {
    for await (const batch of batches) {
      for (const record of batch) {
        for (gather(); active === concurrency || calls.length === concurrency * LOOK_AHEAD; gather())
          await nextEnding();
        if (results.length >= limit) {
          limit = Math.min(256, nextBatchLength(results));
          yield results;
          results = [];
        }
        void start(record);
      }
    }
    for (gather(); calls.length > 0; gather()) await nextEnding();
    yield results;
  } finally {
    // No call may outlive its task.
    while (active > 0) await nextEnding();
  }
}
