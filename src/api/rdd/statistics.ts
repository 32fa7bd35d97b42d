import { ValueError } from '../../config/errors.js';
import { asNumber, countInBucket, StatCounter } from '../../executor/algorithms/stat-counter.js';
import { type Action, emptyError, type FutureAction } from '../action.js';
import { check, checkCount } from '../checks.js';
import { during } from '../origin.js';
import { Aggregates } from './aggregates.js';
import type { RDD } from './rdd.js';

/** Actions on an RDD of numbers. */
export abstract class Statistics<T> extends Aggregates<T> {
  /** The sum, which is 0 if there are no records. */
  sum(this: RDD<number>): FutureAction<number> {
    const add = (total: number, record: number): number => total + asNumber(record);
    return this.act('sum', (action) => this.aggregateFor(action, 0, add, add, 1));
  }

  /** Count, sum, mean, least, greatest and spread, in one pass. */
  stats(this: RDD<number>): FutureAction<StatCounter> {
    return this.act('stats', (action) => statsOf(this, action));
  }

  /** The mean, which is 0 if there are no records, as in Spark. */
  mean(this: RDD<number>): FutureAction<number> {
    return statistic(this, 'mean');
  }

  /** The variance of the population. */
  variance(this: RDD<number>): FutureAction<number> {
    return statistic(this, 'variance');
  }

  /** The standard deviation of the population. */
  stdev(this: RDD<number>): FutureAction<number> {
    return statistic(this, 'stdev');
  }

  /** The variance of a sample, which divides by one less than the count. */
  sampleVariance(this: RDD<number>): FutureAction<number> {
    return statistic(this, 'sampleVariance');
  }

  /** The standard deviation of a sample. */
  sampleStdev(this: RDD<number>): FutureAction<number> {
    return statistic(this, 'sampleStdev');
  }

  /** Counts the numbers in even buckets from the least to the greatest. Only the last bucket includes its right edge. */
  histogram(this: RDD<number>, buckets: number): FutureAction<[edges: number[], counts: number[]]>;
  /** Counts the numbers between rising edges. Those outside, and `NaN`, are ignored. */
  histogram(this: RDD<number>, edges: number[]): FutureAction<number[]>;
  histogram(this: RDD<number>, buckets: number | number[]): FutureAction<[number[], number[]] | number[]> {
    return this.act('histogram', async (action) => {
      if (Array.isArray(buckets)) {
        const isRising = buckets.every(
          (edge, index) => typeof edge === 'number' && edge >= (buckets[index - 1] ?? edge),
        );
        check(buckets.length >= 2 && isRising, 'at least two edges, in rising order', buckets);
        return countBetween(this, action, buckets);
      }
      checkCount(buckets, 'a number of buckets', 1);
      const { count, min, max } = await statsOf(this, action, false);
      if (count === 0) throw emptyError(action);
      if (!Number.isFinite(min) || !Number.isFinite(max))
        throw new ValueError(
          `${action.name} met NaN or an infinity, which fits in no even bucket. Filter those out, or give the edges.`,
        );
      const edges = [
        ...Array.from({ length: min === max ? 1 : buckets }, (_, index) => min + (index * (max - min)) / buckets),
        max,
      ];
      return [edges, await during(action.origin, () => countBetween(this, action, edges))] as [number[], number[]];
    });
  }
}

/** A pass that only finds a histogram's edges does not count toward accumulators. */
async function statsOf(rdd: RDD<number>, action: Action, counts = true): Promise<StatCounter> {
  const { node } = rdd.foldPartitions(
    () => new StatCounter(),
    (stats, record) => stats.add(asNumber(record)),
  );
  await action.resolve(node);
  const partials = (await (counts ? action.records(node) : action.survey(node))) as StatCounter[][];
  return partials.reduce((total, [partial]) => total.merge(partial), new StatCounter());
}

function statistic(
  rdd: RDD<number>,
  name: 'mean' | 'variance' | 'stdev' | 'sampleVariance' | 'sampleStdev',
): FutureAction<number> {
  return rdd.act(name, async (action) => (await statsOf(rdd, action))[name]);
}

function countBetween(rdd: RDD<number>, action: Action, edges: number[]): Promise<number[]> {
  const add = (counts: number[], record: number): number[] => countInBucket(counts, edges, asNumber(record));
  return rdd.aggregateFor(
    action,
    new Array<number>(edges.length - 1).fill(0),
    add,
    (a, b) => a.map((count, index) => count + b[index]),
    1,
  );
}
