import { Random } from '../../data/random.js';
import { KeyAsPartition } from '../../executor/algorithms/records.js';
import { type Definition, PlanNode } from '../../plan/node.js';
import { sliceStart } from '../../plan/op.js';
import { isPlainHash } from '../../plan/partitioner.js';
import { checkCount, checkFlag, checkPartitions } from '../checks.js';
import type { KeyedStep, Partitioning } from '../keyed.js';
import { during, origin, ship } from '../origin.js';
import type { Inferred, RDD } from './rdd.js';
import { Zips } from './zips.js';

/** Transformations of any RDD that move records between partitions. */
export abstract class Reshaping<T> extends Zips<T> {
  /** Groups the records by a key. */
  groupBy<K extends Inferred>(fn: (record: T) => K, partitioning?: Partitioning): RDD<[K, T[]]> {
    // Any other partitioner was made for the old keys, and may not take the new ones.
    const inherited = isPlainHash(this.partitioner) ? this.partitioner : undefined;
    return during('groupBy', () => this.keyBy(fn).groupByKey(partitioning ?? inherited));
  }

  /** Sorts by the natural order of a key. Records with equal keys keep their order. */
  sortBy(keyOf: (record: T) => unknown, ascending = true, numPartitions?: number): RDD<T> {
    return during('sortBy', () => this.keyBy(keyOf).sortByKey(ascending, numPartitions).values());
  }

  /** Each record once, comparing by structure. */
  distinct(numPartitions?: number): RDD<T> {
    return during('distinct', () => {
      checkPartitions(numPartitions);
      const { partitioner } = this;
      if (!partitioner || (numPartitions !== undefined && numPartitions !== partitioner.numPartitions))
        return this.unique(numPartitions ?? 'first').keys();
      // Equal pairs have equal keys, so they are in one partition already.
      const first = ship((mark: number) => mark);
      const marked = this.step('map', (record: T) => [record, 0], { keepsPartitioner: true });
      return marked
        .narrow({ kind: 'combine', combiner: { add: first.payload } }, [first], true)
        .narrow({ kind: 'pick', side: 'keys' }, [], true);
    });
  }

  /** The records that both have, each once. */
  intersection(other: RDD<T>, partitioning?: Partitioning): RDD<T> {
    return during('intersection', () => {
      this.nodesWith([other]);
      return this.unique(partitioning).join(other.unique(partitioning), partitioning).keys();
    });
  }

  /** The records that the other lacks, duplicates included. */
  subtract(other: RDD<T>, partitioning?: Partitioning): RDD<T> {
    return during('subtract', () => {
      this.nodesWith([other]);
      return this.marked().subtractByKey(other.marked(), partitioning).keys();
    });
  }

  /** Joins neighbouring partitions into fewer. With `shuffle` it is `repartition`. */
  coalesce(numPartitions: number, shuffle = false): RDD<T> {
    return during('coalesce', () => {
      checkCount(numPartitions, 'a number of partitions', 1);
      checkFlag(shuffle, 'shuffle');
      if (shuffle) return this.repartition(numPartitions);
      const now = (): Definition => {
        const inputs = Array.from({ length: this.node.numPartitions }, (_, index): [number, number] => [0, index]);
        const count = Math.min(numPartitions, inputs.length);
        const groups = Array.from({ length: count }, (_, index) =>
          inputs.slice(sliceStart(index, inputs.length, count), sliceStart(index + 1, inputs.length, count)),
        );
        return { op: { kind: 'gather', groups }, numPartitions: count };
      };
      return this.derive(new PlanNode(origin(), [this.node], { now }));
    });
  }

  /** Deals the records evenly into this many partitions. */
  repartition(numPartitions: number): RDD<T> {
    return during('repartition', () => {
      checkCount(numPartitions, 'a number of partitions', 1);
      const deal = (partition: number): ((record: T) => [number, T]) => {
        let target = new Random(partition).below(numPartitions) | 0;
        return (record) => [(target = target + 1 === numPartitions ? 0 : target + 1), record];
      };
      return this.step<[number, T]>('map', deal, { perPartition: true })
        .partitionBy(new KeyAsPartition(numPartitions))
        .values();
    });
  }

  /** @internal */
  marked(): RDD<[T, number]> {
    return this.step('map', (record: T) => [record, 0]);
  }

  private unique(partitioning: KeyedStep['partitioning']): RDD<[T, number]> {
    return this.marked().reduceBy((mark: number) => mark, partitioning);
  }
}
