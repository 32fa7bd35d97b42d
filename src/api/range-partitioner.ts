import type { Capture } from '../closure/capture.js';
import { StateError } from '../config/errors.js';
import { keysEqual } from '../data/keys.js';
import { type Comparator, compareKeys } from '../data/order.js';
import { chooseRanges, type Range } from '../executor/algorithms/ranges.js';
import { Reservoir } from '../executor/algorithms/selection.js';
import type { Origin, Planner } from '../plan/node.js';
import { Partitioner, rangePartition } from '../plan/partitioner.js';
import { check, checkedComparator, checkFlag, checkPartitions } from './checks.js';
import { type Route, routes, unsettled } from './keyed.js';
import { during, origin, ship } from './origin.js';
import type { Pair, RDD } from './rdd/rdd.js';
import { slicesNode } from './sources.js';

const SAMPLES_PER_PARTITION = 200;
const MAX_SAMPLES = 1_000_000;

/** Cuts the keys into ranges of about equal size. It samples the RDD when an action first needs it. */
export class RangePartitioner<K = unknown> extends Partitioner<K> {
  /** It may be fewer than were asked for, if keys repeat or are few. */
  override numPartitions: number | undefined;
  private bounds: unknown[] = [];

  /** With `partitions` undefined, it makes as many as the RDD has. */
  constructor(
    partitions: number | undefined,
    rdd: RDD<Pair<K, unknown>>,
    readonly ascending = true,
    readonly compare?: Comparator<K>,
  ) {
    super();
    during('RangePartitioner', () => {
      checkPartitions(partitions);
      check(!!rdd?.node, 'an RDD of pairs', rdd);
      checkFlag(ascending, 'ascending');
      const made = origin();
      const order = compare === undefined ? undefined : ship(checkedComparator(compare), 'the comparator', [rdd.node]);
      const keys = rdd.keys();
      const settle = async (planner: Planner): Promise<void> => {
        await keys.node.resolve(planner);
        const wanted = partitions ?? keys.node.numPartitions;
        const ranges = wanted > 1 ? await sampleRanges(planner, made, keys, wanted, order) : [{ cuts: [] }];
        // Two actions may have sampled at once. All shuffles must use the same bounds.
        if (!unsettled.delete(this)) return;
        const routeBy = (bounds: unknown[]): Route => {
          const shipped = during(made, () => ship(bounds, 'the sampled keys'));
          const router = { kind: 'range', bounds: shipped.payload, compare: order?.payload, ascending } as const;
          return { router, baggage: order ? [shipped, order] : [shipped] };
        };
        this.bounds = ranges.slice(0, -1).map((range) => range.bound);
        const cuts = ranges.flatMap((range) => [...range.cuts, range.bound]).slice(0, -1);
        const counts = (ascending ? ranges : ranges.toReversed()).map((range) => range.cuts.length + 1);
        const slices = cuts.length > this.bounds.length ? { route: routeBy(cuts), counts } : undefined;
        routes.set(this, { ...routeBy(this.bounds), slices });
        this.numPartitions = ranges.length;
      };
      unsettled.set(this, settle);
    });
  }

  override getPartition(key: K): number {
    if (!this.numPartitions)
      throw new StateError(
        'This partitioner has not sampled its RDD yet. Await getNumPartitions() on an RDD that uses it first.',
      );
    return rangePartition(key, this.bounds, (this.compare as Comparator) ?? compareKeys, this.ascending);
  }

  override equals(other: unknown): boolean {
    if (this === other) return true;
    if (!(other instanceof RangePartitioner) || !this.numPartitions || !other.numPartitions) return false;
    return this.ascending === other.ascending && this.compare === other.compare && keysEqual(this.bounds, other.bounds);
  }
}

async function sampleRanges(
  planner: Planner,
  made: Origin,
  keys: RDD<unknown>,
  parts: number,
  order: Capture | undefined,
): Promise<Range[]> {
  const size = Math.max(
    20,
    Math.ceil(Math.min(MAX_SAMPLES, 3 * SAMPLES_PER_PARTITION * parts) / Math.max(1, keys.node.numPartitions)),
  );
  const reservoirs = during(made, () =>
    keys.foldPartitions(
      (partition) => new Reservoir(size, partition),
      (reservoir, key) => reservoir.add(key),
      (reservoir) => reservoir.weighted(),
    ),
  );
  // Not through a shuffle, whose tasks would count toward accumulators.
  const sample = (await planner.survey(reservoirs.node)).flat(2) as [unknown, number][];
  if (!order)
    return chooseRanges(
      sample.sort((a, b) => compareKeys(a[0], b[0])),
      parts,
    );
  // In a task, the comparator has the variables that it had when it was given.
  const ranges = during(made, () =>
    keys
      .derive(slicesNode(sample, 1))
      .narrow<[unknown, number]>({ kind: 'sort', ascending: true, compare: order.payload }, [order])
      .mapPartitions((sorted) => chooseRanges(sorted, parts)),
  );
  return (await planner.survey(ranges.node))[0] as Range[];
}
