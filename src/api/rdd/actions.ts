import { programClasses } from '../../closure/program-classes.js';
import { recordsOf } from '../../data/batch.js';
import { decodeChunks } from '../../data/batch-codec.js';
import { type Comparator, directed } from '../../data/order.js';
import { Random } from '../../data/random.js';
import { visitEach } from '../../executor/algorithms/records.js';
import { Least } from '../../executor/algorithms/selection.js';
import { type Action, concatenate, emptyError, type FutureAction } from '../action.js';
import { checkCount, checkedComparator, checkFlag, seedOf } from '../checks.js';
import { during } from '../origin.js';
import { Reshaping } from './reshaping.js';

const SCALE_UP = 4;

/** Actions that bring records to the driver, or visit them. */
export abstract class Actions<T> extends Reshaping<T> {
  /** All records, in order. Together they must fit in `spark.driver.maxResultSize`. */
  collect(): FutureAction<T[]> {
    return this.act('collect', async (action) => concatenate(await action.records<T>(this.node)));
  }

  /** The records in order, a partition at a time, however many there are. `for await` over the RDD does the same. */
  toLocalIterator(): AsyncIterableIterator<T> {
    const { node, session } = this;
    const action = during('toLocalIterator', () => session.newAction());
    return (async function* () {
      await session.perform(action, () => action.resolve(node));
      for (let partition = 0; partition < node.numPartitions; partition++) {
        const frames = await session.perform(action, () => action.spool(node, partition));
        try {
          // Not `yield*`, which takes several promises for each record.
          for (const batch of decodeChunks(frames, programClasses))
            for (const record of recordsOf(batch)) yield record as T;
        } finally {
          frames.dispose();
        }
      }
    })();
  }

  [Symbol.asyncIterator](): AsyncIterableIterator<T> {
    return this.toLocalIterator();
  }

  /** The number of records. */
  count(): FutureAction<number> {
    return this.act('count', async (action) => {
      const counts = await action.records<number>(this.narrow({ kind: 'count' }).node);
      return counts.reduce((total, [count]) => total + count, 0);
    });
  }

  /** The first `count` records. It reads one partition, then more as needed. */
  take(count: number): FutureAction<T[]> {
    return this.act('take', (action) => this.takeFor(action, count));
  }

  /** The first record. It rejects if there is none. */
  first(): FutureAction<T> {
    return this.act('first', async (action) => {
      const records = await this.takeFor(action, 1);
      if (records.length === 0) throw emptyError(action);
      return records[0];
    });
  }

  /** Whether it has no records. It stops at the first. */
  isEmpty(): FutureAction<boolean> {
    return this.act('isEmpty', async (action) => (await this.map(() => 0).takeFor(action, 1)).length === 0);
  }

  /** Exactly `count` random records in random order, or without replacement all of them if there are fewer. */
  takeSample(withReplacement: boolean, count: number, seed?: number): FutureAction<T[]> {
    return this.act('takeSample', async (action) => {
      checkFlag(withReplacement, 'withReplacement');
      checkCount(count, 'a count');
      const random = new Random(seedOf(seed));
      const numbered = this.indexed({ mayRepeat: true });
      const counted = this.narrow({ kind: 'count' });
      await action.resolve(this.node);
      const total = (await action.survey(counted.node)).reduce((sum, [size]) => sum + (size as number), 0);
      const positions = drawPositions(random, total, count, withReplacement);
      const wanted = new Set(positions);
      const picked = during(action.origin, () => numbered.filter((pair) => wanted.has(pair[1])));
      const records = new Map(
        concatenate(await action.records<[T, number]>(picked.node)).map(([record, at]) => [at, record]),
      );
      return positions.flatMap((position) => (records.has(position) ? [records.get(position) as T] : []));
    });
  }

  /** The least `count` records, in order. */
  takeOrdered(count: number, compare?: Comparator<T>): FutureAction<T[]> {
    return this.act('takeOrdered', (action) => this.extremes(action, count, compare, true));
  }

  /** The greatest `count` records, the greatest first. */
  top(count: number, compare?: Comparator<T>): FutureAction<T[]> {
    return this.act('top', (action) => this.extremes(action, count, compare, false));
  }

  /** The least record. It rejects if there is none. */
  min(compare?: Comparator<T>): FutureAction<T> {
    return this.act('min', (action) => this.extreme(action, compare, true));
  }

  /** The greatest record. It rejects if there is none. */
  max(compare?: Comparator<T>): FutureAction<T> {
    return this.act('max', (action) => this.extreme(action, compare, false));
  }

  /** Calls a function on each record, in the tasks. An async one is awaited before the next call. */
  foreach(fn: (record: T) => unknown): FutureAction<void> {
    return this.act('foreach', async (action) => {
      await action.records(
        this.overPartitions([], fn, (_: number, records: Iterable<T>) => visitEach(records, fn)).node,
      );
    });
  }

  /** Calls a function on each partition, in the tasks, and awaits it. */
  foreachPartition(fn: (records: Iterable<T>) => unknown): FutureAction<void> {
    return this.act('foreachPartition', async (action) => {
      await action.records(
        this.overPartitions([], fn, (_: number, records: Iterable<T>) => visitEach([records], fn)).node,
      );
    });
  }

  /** The same as `count`: every action is asynchronous. */
  countAsync(): FutureAction<number> {
    return this.count();
  }

  /** The same as `collect`. */
  collectAsync(): FutureAction<T[]> {
    return this.collect();
  }

  /** The same as `take`. */
  takeAsync(count: number): FutureAction<T[]> {
    return this.take(count);
  }

  /** The same as `foreach`. */
  foreachAsync(fn: (record: T) => unknown): FutureAction<void> {
    return this.foreach(fn);
  }

  /** The same as `foreachPartition`. */
  foreachPartitionAsync(fn: (records: Iterable<T>) => unknown): FutureAction<void> {
    return this.foreachPartition(fn);
  }

  private async takeFor(action: Action, count: number): Promise<T[]> {
    checkCount(count, 'a count');
    if (count === 0) return [];
    const limit = { kind: 'limit' as const, count };
    const { node } = this.narrow(limit);
    await action.resolve(node);
    let taken: T[] = [];
    for (let scanned = 0; taken.length < count && scanned < node.numPartitions;) {
      limit.count = count - taken.length;
      const estimate = taken.length > 0 ? Math.ceil((1.5 * limit.count * scanned) / taken.length) : Infinity;
      const length = Math.min(node.numPartitions - scanned, Math.max(1, Math.min(SCALE_UP * scanned, estimate)));
      taken = concatenate([
        taken,
        ...(await action.records<T>(
          node,
          Array.from({ length }, () => scanned++),
        )),
      ]);
    }
    return taken.slice(0, count);
  }

  private async extremes(
    action: Action,
    count: number,
    compare: Comparator<T> | undefined,
    ascending: boolean,
  ): Promise<T[]> {
    checkCount(count, 'a count');
    const order = checkedComparator(compare);
    if (count === 0) return [];
    const start = (): Least<T> => new Least<T>(count, directed(order, ascending));
    const candidates = this.foldPartitions(
      start,
      (least, record) => least.add(record),
      (least) => least.sorted(),
    ).flatMap((records) => records);
    return concatenate(await action.records<T>(candidates.node))
      .reduce((least, record) => least.add(record), start())
      .sorted();
  }

  private async extreme(action: Action, compare: Comparator<T> | undefined, ascending: boolean): Promise<T> {
    const records = await this.extremes(action, 1, compare, ascending);
    if (records.length === 0) throw emptyError(action);
    return records[0];
  }
}

/** Without replacement it is the start of a shuffle of 0 to `total`, of which only the moved entries are stored. */
function drawPositions(random: Random, total: number, count: number, withReplacement: boolean): number[] {
  if (withReplacement) return Array.from({ length: total > 0 ? count : 0 }, () => random.below(total));
  const moved = new Map<number, number>();
  return Array.from({ length: Math.min(count, total) }, (_, next) => {
    const at = next + random.below(total - next);
    const position = moved.get(at) ?? at;
    moved.set(at, moved.get(next) ?? next);
    return position;
  });
}
