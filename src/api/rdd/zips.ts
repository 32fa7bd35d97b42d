import { NondeterminismError } from '../../config/errors.js';
import { zipRecords } from '../../executor/algorithms/records.js';
import { type Definition, PlanNode, type Planner } from '../../plan/node.js';
import { during, origin } from '../origin.js';
import { Joins } from './joins.js';
import type { Inferred, PartitionResult, RDD } from './rdd.js';

/** Transformations that go by the position of records. */
export abstract class Zips<T> extends Joins<T> {
  /** Pairs the records by position. Both RDDs must have the same number of partitions, and of records in each. */
  zip<U>(other: RDD<U>): RDD<[T, U]> {
    return during('zip', () =>
      this.overPartitions([other], zipRecords, (index: number, left: Iterable<T>, right: Iterable<U>) =>
        zipRecords(left, right, index),
      ),
    );
  }

  /** Transforms the partitions of up to four RDDs side by side. */
  zipPartitions<B, U extends Inferred>(
    b: RDD<B>,
    fn: (a: Iterable<T>, b: Iterable<B>) => PartitionResult<U>,
    preservesPartitioning?: boolean,
  ): RDD<U>;
  zipPartitions<B, C, U extends Inferred>(
    b: RDD<B>,
    c: RDD<C>,
    fn: (a: Iterable<T>, b: Iterable<B>, c: Iterable<C>) => PartitionResult<U>,
    preservesPartitioning?: boolean,
  ): RDD<U>;
  zipPartitions<B, C, D, U extends Inferred>(
    b: RDD<B>,
    c: RDD<C>,
    d: RDD<D>,
    fn: (a: Iterable<T>, b: Iterable<B>, c: Iterable<C>, d: Iterable<D>) => PartitionResult<U>,
    preservesPartitioning?: boolean,
  ): RDD<U>;
  zipPartitions(...args: unknown[]): RDD<unknown> {
    return during('zipPartitions', () => {
      const preserves = typeof args.at(-1) === 'boolean' && (args.pop() as boolean);
      const fn = args.pop() as (...inputs: Iterable<unknown>[]) => unknown;
      return this.overPartitions(args, fn, (_: number, ...inputs: Iterable<unknown>[]) => fn(...inputs), preserves);
    });
  }

  /** Pairs each record with its position. This takes a pass of its own, to count the partitions. */
  zipWithIndex(): RDD<[T, number]> {
    return during('zipWithIndex', () => this.indexed());
  }

  /** Gives record i of partition k among n the id `i * n + k`. It needs no pass of its own, but the ids have gaps. */
  zipWithUniqueId(): RDD<[T, number]> {
    return during('zipWithUniqueId', () => {
      const made = origin();
      const now = (): Definition => {
        const { numPartitions } = this.node;
        const number = (partition: number): ((record: T) => [T, number]) => {
          let index = 0;
          return (record) => [record, index++ * numPartitions + partition];
        };
        return during(made, () => this.step('map', number, { perPartition: true })).node.definition;
      };
      return this.derive(new PlanNode(made, [this.node], { now }));
    });
  }

  /** @internal A partition that has grown since it was counted fails, unless `mayRepeat` lets it use the next one's indexes. */
  indexed({ mayRepeat = false } = {}): RDD<[T, number]> {
    const made = origin();
    const counted = this.narrow({ kind: 'count' });
    const grown = `A partition grew after ${made.operation} at ${made.callSite} had counted it, so indexes would repeat. Seed what is random, or checkpoint the RDD first.`;
    const later = async (planner: Planner): Promise<Definition> => {
      const starts = [0];
      for (const [count] of this.node.numPartitions > 1 ? await planner.survey(counted.node) : [])
        starts.push(starts.at(-1)! + (count as number));
      const number = (partition: number): ((record: T) => [T, number]) => {
        let index = starts[partition];
        const end = mayRepeat ? -1 : (starts[partition + 1] ?? -1);
        return (record) => {
          if (index === end) throw new NondeterminismError(grown);
          return [record, index++];
        };
      };
      return during(made, () => this.step('map', number, { perPartition: true })).node.definition;
    };
    return this.derive(new PlanNode(made, [this.node], { later }));
  }
}
