import { ArgumentError, StateError } from '../config/errors.js';
import { describe } from '../data/describe.js';
import { hashKey, scramble } from '../data/keys.js';
import type { Comparator } from '../data/order.js';

/** Says which partition each key belongs to. Extend it, and override `equals` so that equal ones share a shuffle. */
export abstract class Partitioner<K = unknown> {
  /** Undefined while it depends on input that has not been listed or sampled. */
  abstract readonly numPartitions: number | undefined;

  /** A whole number from 0 up to, not including, `numPartitions`. */
  abstract getPartition(key: K): number;

  equals(other: unknown): boolean {
    return this === other;
  }
}

/** Spreads keys evenly by a hash of their structure. */
export class HashPartitioner extends Partitioner {
  override numPartitions: number | undefined;

  constructor(numPartitions: number) {
    super();
    if (!Number.isInteger(numPartitions) || numPartitions < 1) {
      throw new ArgumentError(
        `The number of partitions must be a whole number of at least 1, not ${describe(numPartitions)}.`,
      );
    }
    this.numPartitions = numPartitions;
  }

  override getPartition(key: unknown): number {
    if (!this.numPartitions)
      throw new StateError('This partitioner has no size yet. Await getNumPartitions() on its RDD first.');
    return hashPartition(key, this.numPartitions);
  }

  override equals(other: unknown): boolean {
    if (this === other) return true;
    return (
      isPlainHash(this) && isPlainHash(other) && !!this.numPartitions && other.numPartitions === this.numPartitions
    );
  }
}

/** A subclass may place keys differently. */
export function isPlainHash(partitioner: unknown): partitioner is HashPartitioner {
  return partitioner instanceof HashPartitioner && partitioner.getPartition === HashPartitioner.prototype.getPartition;
}

export function hashPartition(key: unknown, numPartitions: number): number {
  return (scramble(hashKey(key)) >>> 2) % numPartitions;
}

/** `bounds` ascend. A key equal to a bound falls below it, and descending mirrors the index. */
export function rangePartition(key: unknown, bounds: unknown[], compare: Comparator, ascending: boolean): number {
  let low = 0;
  for (let high = bounds.length; low < high;) {
    const middle = (low + high) >> 1;
    if (compare(key, bounds[middle]) > 0) low = middle + 1;
    else high = middle;
  }
  return ascending ? low : bounds.length - low;
}
