import { ArgumentError } from '../../config/errors.js';
import { Random } from '../../data/random.js';
import { mapConcurrently } from '../../executor/algorithms/map-concurrently.js';
import { pipeThrough } from '../../executor/algorithms/pipe.js';
import { type Definition, PlanNode } from '../../plan/node.js';
import { check, checkCount, checkFlag, checkFraction, checkFunction, checkSync, isAsync, seedOf } from '../checks.js';
import { during, origin, ship } from '../origin.js';
import { unionNode } from '../sources.js';
import { Persistence } from './persistence.js';
import type { Inferred, PartitionResult, RDD } from './rdd.js';

const DEFAULT_CONCURRENCY = 16;

/** Transformations that need no shuffle. */
export abstract class NarrowTransformations<T> extends Persistence<T> {
  /** Applies a function to each record. */
  map<U extends Inferred>(fn: (record: T) => U): RDD<U> {
    return during('map', () => {
      checkSync(fn);
      return this.step('map', fn);
    });
  }

  /** Applies an async function to each record, `concurrency` at a time in each task (16 by default), and keeps the order. */
  mapAsync<U extends Inferred>(
    fn: (record: T) => PromiseLike<U> | U,
    { concurrency = DEFAULT_CONCURRENCY }: { concurrency?: number } = {},
  ): RDD<U> {
    return during('mapAsync', () => {
      checkFunction(fn);
      checkCount(concurrency, 'a concurrency', 1);
      const shipped = this.ship((batches: AsyncIterable<T[]>) => mapConcurrently(batches, fn, concurrency));
      return this.narrow({ kind: 'async', fn: shipped.payload }, [shipped]);
    });
  }

  /** Keeps the records that pass a test. */
  filter<S extends T>(fn: (record: T) => record is S): RDD<S>;
  filter(fn: (record: T) => unknown): RDD<T>;
  filter(fn: (record: T) => unknown): RDD<T> {
    return during('filter', () => {
      checkSync(fn);
      return this.step('filter', fn, { keepsPartitioner: true });
    });
  }

  /** Turns each record into any number of records. */
  flatMap<U extends Inferred>(fn: (record: T) => Iterable<U>): RDD<U> {
    return during('flatMap', () => {
      checkSync(fn);
      return this.step('flatMap', fn);
    });
  }

  /** Transforms each partition as a whole. Its records are read as the function asks for them. */
  mapPartitions<U extends Inferred>(
    fn: (records: Iterable<T>) => PartitionResult<U>,
    preservesPartitioning = false,
  ): RDD<U> {
    return during('mapPartitions', () =>
      this.overPartitions([], fn, (_: number, records: Iterable<T>) => fn(records), preservesPartitioning),
    );
  }

  /** `mapPartitions` with the partition's index. */
  mapPartitionsWithIndex<U extends Inferred>(
    fn: (index: number, records: Iterable<T>) => PartitionResult<U>,
    preservesPartitioning = false,
  ): RDD<U> {
    return during('mapPartitionsWithIndex', () => this.overPartitions([], fn, fn, preservesPartitioning));
  }

  /** Each partition as one array. */
  glom(): RDD<T[]> {
    return during('glom', () =>
      this.foldPartitions(
        (): T[] => [],
        (records, record) => (records.push(record), records),
      ),
    );
  }

  /** Pairs each record with a key. */
  keyBy<K extends Inferred>(fn: (record: T) => K): RDD<[K, T]> {
    return during('keyBy', () => {
      checkSync(fn);
      return this.step('map', (record: T) => [fn(record), record]);
    });
  }

  /** Keeps each record with the chance `fraction`, or with replacement that many times on average. */
  sample(withReplacement: boolean, fraction: number, seed?: number): RDD<T> {
    return during('sample', () => {
      checkFraction(fraction, withReplacement);
      return this.sampleBy(withReplacement, () => fraction, seed);
    });
  }

  /** Deals the records at random into RDDs whose sizes are in proportion to the weights. */
  randomSplit(weights: number[], seed?: number): RDD<T>[] {
    return during('randomSplit', () => {
      const areWeights = Array.isArray(weights) && weights.every((weight) => Number.isFinite(weight) && weight >= 0);
      check(
        areWeights && weights.some((weight) => weight > 0),
        'weights that are not negative, and not all 0',
        weights,
      );
      const shared = seedOf(seed);
      const edges = weights.reduce((sums, weight) => [...sums, sums.at(-1)! + weight], [0]);
      return weights.map((_, index) => {
        const [low, high] = [edges[index] / edges.at(-1)!, edges[index + 1] / edges.at(-1)!];
        const select = (partition: number): (() => boolean) => {
          const random = new Random(shared, partition);
          return () => {
            const draw = random.next();
            return draw >= low && draw < high;
          };
        };
        return this.step('filter', select, { perPartition: true, keepsPartitioner: true });
      });
    });
  }

  /** The records of both, duplicates included. */
  union<U = T>(other: RDD<U>): RDD<T | U> {
    return during('union', () => this.derive(unionNode(this.nodesWith([other]))));
  }

  /** Every pair of a record of this one and a record of the other. */
  cartesian<U>(other: RDD<U>): RDD<[T, U]> {
    return during('cartesian', () => {
      const [left, right] = this.nodesWith([other]);
      const now = (): Definition => ({
        op: { kind: 'cartesian', rightPartitions: right.numPartitions },
        numPartitions: left.numPartitions * right.numPartitions,
      });
      return this.derive(new PlanNode(origin(), [left, right], { now }));
    });
  }

  /** Writes each partition's records to a command, one a line, and gives the lines that it prints. A string is run by the shell. */
  pipe(command: string | string[], env: Record<string, string> = {}): RDD<string> {
    return during('pipe', () => {
      const words: unknown[] = Array.isArray(command) ? command : [command];
      check(
        !!words[0] && words.every((word) => typeof word === 'string'),
        'a command, as a string or an array of strings',
        command,
      );
      check(
        Object.values(env ?? [0]).every((value) => typeof value === 'string'),
        'an environment of strings',
        env,
      );
      const shipped = this.ship((batches: AsyncIterable<T[]>) => pipeThrough(batches, command, env));
      return this.narrow({ kind: 'async', fn: shipped.payload }, [shipped]);
    });
  }

  /** @internal */
  sampleBy(withReplacement: boolean, fractionOf: (record: T) => number, seed: number | undefined): RDD<T> {
    checkFlag(withReplacement, 'withReplacement');
    const shared = seedOf(seed);
    const select = (partition: number): ((record: T) => unknown) => {
      const random = new Random(shared, partition);
      return withReplacement
        ? (record) => new Array<T>(random.poisson(fractionOf(record))).fill(record)
        : (record) => random.next() < fractionOf(record);
    };
    return this.step(withReplacement ? 'flatMap' : 'filter', select, { perPartition: true, keepsPartitioner: true });
  }

  /** @internal `given` is the program's function, and `fn` calls it with an index and an iterable for each RDD. */
  overPartitions<U>(others: unknown[], given: unknown, fn: unknown, keepsPartitioner = false): RDD<U> {
    checkFunction(given);
    checkFlag(keepsPartitioner, 'preservesPartitioning');
    const made = origin();
    const parents = this.nodesWith(others);
    const shipped = ship(fn, 'the function', parents);
    const kept = (): Definition['partitioner'] => (keepsPartitioner ? parents[0].partitioner : undefined);
    const now = (): Definition => {
      const sizes = parents.map((parent) => parent.numPartitions);
      if (sizes.some((size) => size !== sizes[0])) {
        throw new ArgumentError(
          `${made.operation} at ${made.callSite} needs RDDs with the same number of partitions, not ${sizes.join(' and ')}.`,
        );
      }
      const op = { kind: 'partitions', fn: shipped.payload, isAsync: isAsync(given) } as const;
      return { op, numPartitions: sizes[0], partitioner: kept(), baggage: [shipped] };
    };
    return this.derive(new PlanNode(made, parents, { now }, kept()).carrying([shipped]));
  }
}
