import { Saving } from './saving.js';

export type Pair<K, V> = readonly [K, V];

/** Any value. As a constraint, it has TypeScript read `[word, 1]` as a pair, where it would otherwise see an array. */
// eslint-disable-next-line @typescript-eslint/no-empty-object-type -- `unknown` would swallow the tuple.
export type Inferred = [Inferred, Inferred] | {} | null | undefined;

/** `A`, with the same hint. It is for zeros and for what combining functions give: `Inferred` would type `0` as the literal. */
export type Tupled<A> = A | (A & [unknown, unknown]);

/** What a function over a whole partition may give. */
export type PartitionResult<U> = Iterable<U> | AsyncIterable<U> | PromiseLike<Iterable<U> | AsyncIterable<U>>;

/**
 * A partitioned collection that is computed when an action asks for it, and again if part of it is lost.
 * Make one with a `SparkContext`. Its methods are spread over the classes that it extends, a kind in each.
 */
export class RDD<T> extends Saving<T> implements AsyncIterable<T> {}
