import type { KeyedStep, Partitioning } from '../keyed.js';
import { during } from '../origin.js';
import { RDDCore } from './core.js';
import { PairTransformations } from './pairs.js';
import type { Pair, RDD } from './rdd.js';

/** Transformations that bring RDDs of pairs together by key. */
export abstract class Joins<T> extends PairTransformations<T> {
  /** A pair for each two values that share a key. */
  join<K, V, W>(this: RDD<Pair<K, V>>, other: RDD<Pair<NoInfer<K>, W>>, partitioning?: Partitioning): RDD<[K, [V, W]]> {
    return during('join', () => this.joined(other, false, false, partitioning));
  }

  /** `join` that keeps this side's unmatched pairs, with `undefined` for the other. */
  leftOuterJoin<K, V, W>(
    this: RDD<Pair<K, V>>,
    other: RDD<Pair<NoInfer<K>, W>>,
    partitioning?: Partitioning,
  ): RDD<[K, [V, W | undefined]]> {
    return during('leftOuterJoin', () => this.joined(other, true, false, partitioning));
  }

  /** `join` that keeps the other side's unmatched pairs, with `undefined` for this one. */
  rightOuterJoin<K, V, W>(
    this: RDD<Pair<K, V>>,
    other: RDD<Pair<NoInfer<K>, W>>,
    partitioning?: Partitioning,
  ): RDD<[K, [V | undefined, W]]> {
    return during('rightOuterJoin', () => this.joined(other, false, true, partitioning));
  }

  /** `join` that keeps the unmatched pairs of both sides. */
  fullOuterJoin<K, V, W>(
    this: RDD<Pair<K, V>>,
    other: RDD<Pair<NoInfer<K>, W>>,
    partitioning?: Partitioning,
  ): RDD<[K, [V | undefined, W | undefined]]> {
    return during('fullOuterJoin', () => this.joined(other, true, true, partitioning));
  }

  /** Each key of up to four RDDs, with an array of its values in each. */
  cogroup<K, V, B>(
    this: RDD<Pair<K, V>>,
    b: RDD<Pair<NoInfer<K>, B>>,
    partitioning?: Partitioning,
  ): RDD<[K, [V[], B[]]]>;
  cogroup<K, V, B, C>(
    this: RDD<Pair<K, V>>,
    b: RDD<Pair<NoInfer<K>, B>>,
    c: RDD<Pair<NoInfer<K>, C>>,
    partitioning?: Partitioning,
  ): RDD<[K, [V[], B[], C[]]]>;
  cogroup<K, V, B, C, D>(
    this: RDD<Pair<K, V>>,
    b: RDD<Pair<NoInfer<K>, B>>,
    c: RDD<Pair<NoInfer<K>, C>>,
    d: RDD<Pair<NoInfer<K>, D>>,
    partitioning?: Partitioning,
  ): RDD<[K, [V[], B[], C[], D[]]]>;
  cogroup(...args: unknown[]): RDD<unknown> {
    return during('cogroup', () => this.cogrouped(args));
  }

  /** Another name for `cogroup`. */
  groupWith<K, V, B>(this: RDD<Pair<K, V>>, b: RDD<Pair<NoInfer<K>, B>>): RDD<[K, [V[], B[]]]>;
  groupWith<K, V, B, C>(
    this: RDD<Pair<K, V>>,
    b: RDD<Pair<NoInfer<K>, B>>,
    c: RDD<Pair<NoInfer<K>, C>>,
  ): RDD<[K, [V[], B[], C[]]]>;
  groupWith<K, V, B, C, D>(
    this: RDD<Pair<K, V>>,
    b: RDD<Pair<NoInfer<K>, B>>,
    c: RDD<Pair<NoInfer<K>, C>>,
    d: RDD<Pair<NoInfer<K>, D>>,
  ): RDD<[K, [V[], B[], C[], D[]]]>;
  groupWith(...args: unknown[]): RDD<unknown> {
    return during('groupWith', () => this.cogrouped(args));
  }

  /** The pairs whose key the other RDD lacks. */
  subtractByKey<K, V, W>(
    this: RDD<Pair<K, V>>,
    other: RDD<Pair<NoInfer<K>, W>>,
    partitioning?: Partitioning,
  ): RDD<[K, V]> {
    return during('subtractByKey', () => {
      this.nodesWith([other]);
      const marks = other.mapValues(() => true);
      // Each key once, or a key that is common on both sides would be matched a square number of times.
      const unique = marks.reduceBy((mark: boolean) => mark, partitioning ?? this.partitioner ?? 'first');
      const marked = this.joined<[K, [V, true | undefined]]>(unique, true, false, partitioning ?? 'first');
      return marked.filter((pair) => pair[1][1] === undefined).mapValues((sides) => sides[0]);
    });
  }

  /** @internal */
  joined<U>(other: unknown, keepLeft: boolean, keepRight: boolean, partitioning: KeyedStep['partitioning']): RDD<U> {
    return this.byKey([other], { partitioning, op: () => ({ kind: 'join', keepLeft, keepRight }) });
  }

  private cogrouped(args: unknown[]): RDD<unknown> {
    const partitioning =
      args.length > 1 && !(args.at(-1) instanceof RDDCore) ? (args.pop() as Partitioning) : undefined;
    return this.byKey(args.length > 0 ? args : [undefined], {
      partitioning,
      op: () => ({ kind: 'group', as: 'cogroup' }),
    });
  }
}
