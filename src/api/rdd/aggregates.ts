import { KeyMap } from '../../data/key-map.js';
import { keysEqual } from '../../data/keys.js';
import { addToSketch, estimateDistinct, mergeSketches, sketchSize } from '../../executor/algorithms/distinct-sketch.js';
import { freshCopy, KeyAsPartition } from '../../executor/algorithms/records.js';
import { type Action, concatenate, emptyError, type FutureAction } from '../action.js';
import { checkCount, checkPrecision, checkSync } from '../checks.js';
import { during } from '../origin.js';
import { Actions } from './actions.js';
import type { Pair, RDD, Tupled } from './rdd.js';

/** Actions that boil the records down. Partitions' results are merged in partition order, so answers repeat exactly. */
export abstract class Aggregates<T> extends Actions<T> {
  /** Merges the records with an associative function. It rejects if there are none. */
  reduce(fn: (a: T, b: T) => T): FutureAction<T> {
    return this.act('reduce', (action) => this.reduceFor(action, fn, 1));
  }

  /** `reduce` that merges in `depth` levels, so that the driver gets only a few partial results. */
  treeReduce(fn: (a: T, b: T) => T, depth = 2): FutureAction<T> {
    return this.act('treeReduce', (action) => this.reduceFor(action, fn, depth));
  }

  /** `reduce` that starts each partition, and the driver, from a fresh copy of `zero`. */
  fold(zero: T, fn: (a: T, b: T) => T): FutureAction<T> {
    return this.act('fold', (action) => this.aggregateFor(action, zero, fn, fn, 1));
  }

  /** Folds each partition into a fresh copy of `zero` with `add`, and those results into one more with `merge`. */
  aggregate<A>(
    zero: Tupled<A>,
    add: (total: A, record: T) => Tupled<A>,
    merge: (a: A, b: A) => Tupled<A>,
  ): FutureAction<A> {
    return this.act('aggregate', (action) => this.aggregateFor(action, zero, add, merge, 1));
  }

  /** `aggregate` that merges in `depth` levels. */
  treeAggregate<A>(
    zero: Tupled<A>,
    add: (total: A, record: T) => Tupled<A>,
    merge: (a: A, b: A) => Tupled<A>,
    depth = 2,
  ): FutureAction<A> {
    return this.act('treeAggregate', (action) => this.aggregateFor(action, zero, add, merge, depth));
  }

  /** How often each record occurs. The map compares keys by structure. */
  countByValue(): FutureAction<Map<T, number>> {
    return this.act('countByValue', (action) =>
      this.step<[T, number]>('map', (record: T) => [record, 1]).sumsFor(action),
    );
  }

  /** An estimate of the number of distinct records, whose standard error is `relativeSD` of it. */
  countApproxDistinct(relativeSD = 0.05): FutureAction<number> {
    return this.act('countApproxDistinct', async (action) => {
      checkPrecision(relativeSD);
      return estimateDistinct(
        await this.aggregateFor<Uint8Array>(
          action,
          new Uint8Array(sketchSize(relativeSD)),
          addToSketch,
          mergeSketches,
          1,
        ),
      );
    });
  }

  /** How many pairs each key has. The map compares keys by structure. */
  countByKey<K, V>(this: RDD<Pair<K, V>>): FutureAction<Map<K, number>> {
    return this.act('countByKey', (action) => this.mapValues(() => 1).sumsFor(action));
  }

  /** The pairs as a map that compares keys by structure. Of pairs with one key, the last wins. */
  collectAsMap<K, V>(this: RDD<Pair<K, V>>): FutureAction<Map<K, V>> {
    return this.act('collectAsMap', (action) => this.checkedPairs().mapFor(action));
  }

  /** `reduceByKey`, brought to the driver as a map. */
  reduceByKeyLocally<K, V>(this: RDD<Pair<K, V>>, fn: (a: V, b: V) => Tupled<V>): FutureAction<Map<K, V>> {
    return this.act('reduceByKeyLocally', (action) => this.reduceByKey(fn).mapFor(action));
  }

  /** The values of one key. With a partitioner it reads one partition. */
  lookup<K, V>(this: RDD<Pair<K, V>>, key: NoInfer<K>): FutureAction<V[]> {
    return this.act('lookup', async (action) => {
      const { node } = this.keepKeys((other) => keysEqual(other, key)).values();
      await action.resolve(node);
      return concatenate(await action.records<V>(node, this.partitioner && [this.partitioner.getPartition(key)]));
    });
  }

  /** @internal */
  async aggregateFor<A>(
    action: Action,
    zero: A,
    add: (total: A, record: T) => A,
    merge: (a: A, b: A) => A,
    depth: number,
  ): Promise<A> {
    checkSync(add, merge);
    const partials = this.foldPartitions(() => freshCopy(zero), add);
    const start = freshCopy(zero);
    return (await partials.mergedInLevels(action, merge, depth)).reduce(
      (total, partial) => merge(total, partial),
      start,
    );
  }

  private async reduceFor(action: Action, fn: (a: T, b: T) => T, depth: number): Promise<T> {
    checkSync(fn);
    const partials = await this.foldPartitions<T>(undefined, fn).mergedInLevels(action, fn, depth);
    if (partials.length === 0) throw emptyError(action);
    return partials.reduce((total, partial) => fn(total, partial));
  }

  /** Merges runs of neighbouring partitions on the executors, for as long as that saves the driver work. */
  private async mergedInLevels(action: Action, merge: (a: T, b: T) => T, depth: number): Promise<T[]> {
    checkCount(depth, 'a depth', 1);
    const merging = depth > 1 ? this.ship(merge) : undefined;
    await action.resolve(this.node);
    let level = this.rdd;
    const fanIn = Math.max(2, Math.ceil(this.node.numPartitions ** (1 / depth)));
    for (
      let size = this.node.numPartitions;
      merging && size > fanIn + Math.ceil(size / fanIn);
      size = level.node.numPartitions
    ) {
      const toParent = (partition: number) => (partial: T) => [Math.floor(partition / fanIn), partial];
      level = during(action.origin, () =>
        level
          .step<[number, T]>('map', toParent, { perPartition: true })
          .partitionBy(new KeyAsPartition(Math.ceil(size / fanIn)))
          .values()
          .narrow<T>({ kind: 'fold', add: merging.payload }, [merging]),
      );
    }
    return concatenate(await action.records<T>(level.node));
  }

  private sumsFor<K>(this: RDD<[K, number]>, action: Action): Promise<Map<K, number>> {
    return this.reduceByKey((a, b) => a + b).mapFor(action);
  }

  private async mapFor<K, V>(this: RDD<[K, V]>, action: Action): Promise<Map<K, V>> {
    return new KeyMap(concatenate(await action.records<[K, V]>(this.node)));
  }
}
