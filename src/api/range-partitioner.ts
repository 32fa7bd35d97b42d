import type { Capture } from '../closure/capture.js';
import { StateError } from '../config/errors.js';
import { keysEqual } from '../data/keys.js';
import { type Comparator, compareKeys } from '../data/order.js';
import { chooseBounds, Reservoir } from '../executor/algorithms/selection.js';
import type { Origin, Planner } from '../plan/node.js';
import { Partitioner, rangePartition } from '../plan/partitioner.js';
import { check, checkedComparator, checkFlag, checkPartitions } from './checks.js';
import { routes, unsettled } from './keyed.js';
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
        const bounds = wanted > 1 ? await sampleBounds(planner, made, keys, wanted, order) : [];
        // Two actions may have sampled at once. All shuffles must use the same bounds.
        if (!unsettled.delete(this)) return;
        const shipped = during(made, () => ship(bounds, 'the sampled keys'));
        const router = { kind: 'range', bounds: shipped.payload, compare: order?.payload, ascending } as const;
        routes.set(this, { router, baggage: order ? [shipped, order] : [shipped] });
        this.bounds = bounds;
        this.numPartitions = bounds.length + 1;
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

async function sampleBounds(
  planner: Planner,
  made: Origin,
  keys: RDD<unknown>,
  parts: number,
  order: Capture | undefined,
): Promise<unknown[]> {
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
    return chooseBounds(
      sample.sort((a, b) => compareKeys(a[0], b[0])),
      parts,
    );
  // In a task, the comparator has the variables that it had when it was given.
  const bounds = during(made, () =>
    keys
      .derive(slicesNode(sample, 1))
      .narrow<[unknown, number]>({ kind: 'sort', ascending: true, compare: order.payload }, [order])
      .mapPartitions((sorted) => chooseBounds(sorted, parts)),
  );
  return (await planner.survey(bounds.node))[0];
}
