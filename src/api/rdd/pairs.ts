import { KeyMap } from '../../data/key-map.js';
import { type Comparator, compareKeys } from '../../data/order.js';
import { addToSketch, estimateDistinct, mergeSketches, sketchSize } from '../../executor/algorithms/distinct-sketch.js';
import { fractionFor, freshCopy } from '../../executor/algorithms/records.js';
import { type Definition, PlanNode } from '../../plan/node.js';
import type { Combiner } from '../../plan/op.js';
import { check, checkedComparator, checkFraction, checkPrecision, checkSync } from '../checks.js';
import { keyedNode, type KeyedStep, type Partitioning } from '../keyed.js';
import { during, origin } from '../origin.js';
import { RangePartitioner } from '../range-partitioner.js';
import { NarrowTransformations } from './narrow.js';
import type { Inferred, Pair, RDD, Tupled } from './rdd.js';

/** Transformations of one RDD of pairs. */
export abstract class PairTransformations<T> extends NarrowTransformations<T> {
  /** The key of each pair. */
  keys<K, V>(this: RDD<Pair<K, V>>): RDD<K> {
    return during('keys', () => this.narrow({ kind: 'pick', side: 'keys' }));
  }

  /** The value of each pair. */
  values<K, V>(this: RDD<Pair<K, V>>): RDD<V> {
    return during('values', () => this.narrow({ kind: 'pick', side: 'values' }));
  }

  /** Applies a function to each value. The keys, and so the partitioner, stay. */
  mapValues<K, V, U extends Inferred>(this: RDD<Pair<K, V>>, fn: (value: V) => U): RDD<[K, U]> {
    return during('mapValues', () => {
      checkSync(fn);
      return this.step('mapValues', fn, { keepsPartitioner: true });
    });
  }

  /** Turns each value into any number of values under the same key. */
  flatMapValues<K, V, U extends Inferred>(this: RDD<Pair<K, V>>, fn: (value: V) => Iterable<U>): RDD<[K, U]> {
    return during('flatMapValues', () => {
      checkSync(fn);
      return this.step('flatMapValues', fn, { keepsPartitioner: true });
    });
  }

  /** Moves each pair to the partition of its key, unless it is there already. */
  partitionBy<K, V>(this: RDD<Pair<K, V>>, partitioning: Partitioning): RDD<[K, V]> {
    return during('partitionBy', () => {
      check(partitioning !== undefined, 'a number of partitions or a Partitioner', partitioning);
      return this.byKey([], { partitioning });
    });
  }

  /** Combines each key's values: `create` takes the first in a partition, `add` the others, and `merge` joins partitions. */
  combineByKey<K, V, C extends Inferred>(
    this: RDD<Pair<K, V>>,
    create: (value: V) => C,
    add: (combined: C, value: V) => Tupled<C>,
    merge: (a: C, b: C) => Tupled<C>,
    partitioning?: Partitioning,
  ): RDD<[K, C]> {
    return during('combineByKey', () => {
      checkSync(create, add, merge);
      const baggage = [create, add, merge].map((fn) => this.ship(fn));
      const combiner: Combiner = { create: baggage[0].payload, add: baggage[1].payload, merge: baggage[2].payload };
      const op: KeyedStep['op'] = (wasShuffled) => ({
        kind: 'combine',
        combiner: wasShuffled ? { add: combiner.merge! } : combiner,
      });
      return this.byKey([], { partitioning, combiner, baggage, op });
    });
  }

  /** Merges each key's values with an associative function, before the shuffle as well as after. */
  reduceByKey<K, V>(this: RDD<Pair<K, V>>, fn: (a: V, b: V) => Tupled<V>, partitioning?: Partitioning): RDD<[K, V]> {
    return during('reduceByKey', () => this.reduceBy(fn, partitioning));
  }

  /** `reduceByKey` that starts each key, in each partition, from a fresh copy of `zero`. */
  foldByKey<K, V>(
    this: RDD<Pair<K, V>>,
    zero: NoInfer<V>,
    fn: (a: V, b: V) => Tupled<V>,
    partitioning?: Partitioning,
  ): RDD<[K, V]> {
    return during('foldByKey', () => this.aggregateByKey<K, V, V>(zero, fn, fn, partitioning));
  }

  /** Folds each key's values into a fresh copy of `zero` with `add`, and joins partitions' results with `merge`. */
  aggregateByKey<K, V, A>(
    this: RDD<Pair<K, V>>,
    zero: Tupled<A>,
    add: (total: A, value: V) => Tupled<A>,
    merge: (a: A, b: A) => Tupled<A>,
    partitioning?: Partitioning,
  ): RDD<[K, A]> {
    return during('aggregateByKey', () => {
      checkSync(add, merge);
      return this.combineByKey<K, V, A>((value) => add(freshCopy(zero), value), add, merge, partitioning);
    });
  }

  /** Each key with an array of its values. A group must fit in memory; `mapGroups` has no such limit. */
  groupByKey<K, V>(this: RDD<Pair<K, V>>, partitioning?: Partitioning): RDD<[K, V[]]> {
    return during('groupByKey', () => this.byKey([], { partitioning, op: () => ({ kind: 'group', as: 'array' }) }));
  }

  /** Each key with what a function makes of its values, which are streamed to it. */
  mapGroups<K, V, U extends Inferred>(
    this: RDD<Pair<K, V>>,
    fn: (key: K, values: Iterable<V>) => U,
    partitioning?: Partitioning,
  ): RDD<[K, U]> {
    return during('mapGroups', () => {
      checkSync(fn);
      const shipped = this.ship(fn);
      return this.byKey([], {
        partitioning,
        baggage: [shipped],
        op: () => ({ kind: 'group', as: 'array', fn: shipped.payload }),
      });
    });
  }

  /** Sorts by key, in the natural order or a comparator's. Pairs with equal keys keep their order. */
  sortByKey<K, V>(
    this: RDD<Pair<K, V>>,
    ascending = true,
    numPartitions?: number,
    compare?: Comparator<K>,
  ): RDD<[K, V]> {
    return during('sortByKey', () =>
      this.sortWithin(new RangePartitioner(numPartitions, this, ascending, compare), ascending, compare),
    );
  }

  /** `partitionBy`, with each partition sorted by key. */
  repartitionAndSortWithinPartitions<K, V>(
    this: RDD<Pair<K, V>>,
    partitioning: Partitioning,
    compare?: Comparator<K>,
  ): RDD<[K, V]> {
    return during('repartitionAndSortWithinPartitions', () => {
      check(partitioning !== undefined, 'a number of partitions or a Partitioner', partitioning);
      return this.sortWithin(partitioning, true, compare);
    });
  }

  /** The pairs whose key is from `lower` to `upper`, both included. After a sort it reads only the partitions that can have them. */
  filterByRange<K, V>(this: RDD<Pair<K, V>>, lower: NoInfer<K>, upper: NoInfer<K>): RDD<[K, V]> {
    return during('filterByRange', () => {
      const { partitioner } = this;
      const ranged = partitioner instanceof RangePartitioner ? (partitioner as RangePartitioner<K>) : undefined;
      const compare = ranged?.compare ?? compareKeys;
      const within = this.keepKeys((key) => compare(key, lower) >= 0 && compare(key, upper) <= 0);
      if (!ranged) return within;
      const now = (): Definition => {
        const [first, last] = [lower, upper].map((key) => ranged.getPartition(key)).sort((a, b) => a - b);
        const groups = Array.from({ length: last - first + 1 }, (_, index): [number, number][] => [[0, first + index]]);
        return { op: { kind: 'gather', groups }, numPartitions: groups.length };
      };
      return this.derive(new PlanNode(origin(), [within.node], { now }));
    });
  }

  /** Samples each key's pairs with a fraction of its own. A key with no fraction is an error. */
  sampleByKey<K, V>(
    this: RDD<Pair<K, V>>,
    withReplacement: boolean,
    fractions: ReadonlyMap<K, number> | Record<K & (string | number), number>,
    seed?: number,
  ): RDD<[K, V]> {
    return during('sampleByKey', () => {
      check(typeof fractions === 'object' && fractions !== null, 'a Map or an object of fractions', fractions);
      const byText = !(fractions instanceof Map);
      const table = new KeyMap<unknown, number>(fractions instanceof Map ? fractions : Object.entries(fractions));
      for (const fraction of table.values()) checkFraction(fraction, withReplacement);
      return this.checkedPairs().sampleBy(
        withReplacement,
        (pair) => fractionFor(table, byText ? String(pair[0]) : pair[0]),
        seed,
      );
    });
  }

  /** Each key with an estimate of its distinct values, whose standard error is `relativeSD` of it. */
  countApproxDistinctByKey<K, V>(
    this: RDD<Pair<K, V>>,
    relativeSD = 0.05,
    partitioning?: Partitioning,
  ): RDD<[K, number]> {
    return during('countApproxDistinctByKey', () => {
      checkPrecision(relativeSD);
      const size = sketchSize(relativeSD);
      const create = (value: V): Uint8Array => addToSketch(new Uint8Array(size), value);
      return this.combineByKey<K, V, Uint8Array>(create, addToSketch, mergeSketches, partitioning).mapValues(
        estimateDistinct,
      );
    });
  }

  /** @internal */
  byKey<U>(others: unknown[], step: KeyedStep): RDD<U> {
    return this.derive(keyedNode(this.session, this.nodesWith(others), step));
  }

  /** @internal */
  reduceBy<U>(fn: unknown, partitioning: KeyedStep['partitioning']): RDD<U> {
    checkSync(fn);
    const shipped = this.ship(fn);
    const combiner = { add: shipped.payload };
    return this.byKey([], { partitioning, combiner, baggage: [shipped], op: () => ({ kind: 'combine', combiner }) });
  }

  /** @internal The same records, refused at run time unless they are pairs. */
  checkedPairs<K, V>(this: RDD<Pair<K, V>>): RDD<[K, V]> {
    return this.step('mapValues', (value: V) => value, { keepsPartitioner: true });
  }

  /** @internal */
  keepKeys<K, V>(this: RDD<Pair<K, V>>, test: (key: K) => boolean): RDD<[K, V]> {
    return this.checkedPairs().filter((pair) => test(pair[0]));
  }

  /** @internal */
  sortWithin<K, U>(partitioning: Partitioning, ascending: boolean, compare: Comparator<K> | undefined): RDD<U> {
    const order = compare === undefined ? undefined : this.ship(checkedComparator(compare), 'the comparator');
    return this.byKey([], {
      partitioning,
      baggage: order && [order],
      inSlices:
        partitioning instanceof RangePartitioner &&
        partitioning.ascending === ascending &&
        partitioning.compare === compare,
      op: () => ({ kind: 'sort', ascending, compare: order?.payload }),
    });
  }
}
