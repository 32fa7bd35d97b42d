import type { Capture } from '../closure/capture.js';
import { engineSettings } from '../config/settings/engine.js';
import { type Definition, PlanNode, type Planner } from '../plan/node.js';
import type { Combiner, Op, Router } from '../plan/op.js';
import { HashPartitioner, isPlainHash, Partitioner } from '../plan/partitioner.js';
import { check, checkCount, checkPartitions } from './checks.js';
import { during, origin, ship } from './origin.js';
import type { Session } from './session.js';

/** A number of partitions to hash keys into, or a partitioner. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any -- A partitioner for any kind of key will do.
export type Partitioning = number | Partitioner<any>;

export interface Route {
  router: Router;
  baggage: Capture[];
  /** A finer route, which cuts each partition into so many slices. */
  slices?: { route: Route; counts: number[] };
}

/** For partitioners whose size is not known yet: how to find it. */
export const unsettled = new WeakMap<Partitioner, (planner: Planner) => Promise<void>>();
/** How tasks apply a partitioner that is not a plain hash. */
export const routes = new WeakMap<Partitioner, Route>();

let nextShuffleId = 0;

export interface KeyedStep {
  /** `'first'` is the first parent's own partitioning. Unset, Spark's default rule chooses. */
  partitioning: Partitioning | 'first' | undefined;
  /** Applied before a shuffle. */
  combiner?: Combiner;
  baggage?: Capture[];
  /** Whether `op` may be done to one slice of a partition after another, where the route has slices. */
  inSlices?: boolean;
  /** What to do with the partitioned parents. Unset, their one parent's pairs are the result. */
  op?: (wasShuffled: boolean) => Op;
}

/** A node over parents that are partitioned alike. Only those that are not so already get a shuffle. */
export function keyedNode(session: Session, parents: PlanNode[], step: KeyedStep): PlanNode {
  const made = origin();
  const { partitioning, baggage = [] } = step;
  const given = partitioning === 'first' ? undefined : toPartitioner(partitioning);
  const sizedLater = Object.assign(new HashPartitioner(1), { numPartitions: undefined as number | undefined });

  const define = (): Definition => {
    const chosen =
      given ??
      (partitioning === 'first'
        ? (parents[0].partitioner ?? parents[0].numPartitions)
        : defaultPartitioning(session, parents));
    sizedLater.numPartitions = Math.max(1, typeof chosen === 'number' ? chosen : chosen.numPartitions!);
    const partitioner = typeof chosen === 'number' ? sizedLater : chosen;
    const placed = { numPartitions: partitioner.numPartitions!, partitioner };
    const isPlaced = (parent: PlanNode): boolean =>
      !!parent.partitioner && parent.numPartitions === placed.numPartitions && partitioner.equals(parent.partitioner);
    const shuffleOf = (parent: PlanNode, route = during(made, () => routeOf(partitioner))): Definition => {
      const op = {
        kind: 'shuffle',
        shuffleId: nextShuffleId++,
        router: route.router,
        combiner: step.combiner,
      } as const;
      return { ...placed, op, parents: [parent], baggage: [...route.baggage, ...(step.combiner ? baggage : [])] };
    };
    if (!step.op)
      return isPlaced(parents[0]) ? { ...placed, op: { kind: 'union', starts: [0] } } : shuffleOf(parents[0]);
    const nodeOf = (definition: Definition): PlanNode =>
      new PlanNode(made, definition.parents!, undefined).redefine(definition);
    const slices = step.inSlices && !isPlaced(parents[0]) && routes.get(partitioner)?.slices;
    if (slices) {
      let total = 0;
      const groups = slices.counts.map((length) => Array.from({ length }, (): [number, number] => [0, total++]));
      const dealt = nodeOf({ ...shuffleOf(parents[0], slices.route), numPartitions: total, partitioner: undefined });
      const done = nodeOf({ op: step.op(true), numPartitions: total, parents: [dealt], baggage });
      return { ...placed, op: { kind: 'gather', groups }, parents: [done] };
    }
    const inputs = parents.map((parent) => (isPlaced(parent) ? parent : nodeOf(shuffleOf(parent))));
    return { ...placed, op: step.op(inputs[0] !== parents[0]), parents: inputs, baggage };
  };

  const settle = given && given.numPartitions === undefined ? unsettled.get(given) : undefined;
  const expected =
    given ??
    (partitioning === 'first' ? parents[0] : parents.find((parent) => parent.partitioner))?.partitioner ??
    sizedLater;
  const node = new PlanNode(
    made,
    parents,
    settle ? { later: (planner) => settle(planner).then(define) } : { now: define },
    expected,
  ).carrying(step.baggage);
  if (!node.isDefined)
    unsettled.set(sizedLater, (planner) => node.resolve(planner, false).then(() => void unsettled.delete(sizedLater)));
  return node;
}

function toPartitioner(partitioning: Partitioning | undefined): Partitioner | undefined {
  if (partitioning === undefined) return undefined;
  if (typeof partitioning === 'number') {
    checkPartitions(partitioning);
    return new HashPartitioner(partitioning);
  }
  check(partitioning instanceof Partitioner, 'a number of partitions or a Partitioner', partitioning);
  if (unsettled.has(partitioning)) return partitioning;
  checkCount(partitioning.numPartitions!, 'a partitioner with a numPartitions', 1);
  routeOf(partitioning);
  return partitioning;
}

function routeOf(partitioner: Partitioner): Route {
  if (isPlainHash(partitioner)) return { router: { kind: 'hash' }, baggage: [] };
  if (!routes.has(partitioner)) {
    const shipped = ship(partitioner, 'the partitioner');
    routes.set(partitioner, { router: { kind: 'custom', partitioner: shipped.payload }, baggage: [shipped] });
  }
  return routes.get(partitioner)!;
}

/** Reuses the largest partitioner among the parents, unless it is ten times too small for the largest parent. */
function defaultPartitioning(session: Session, parents: PlanNode[]): Partitioning {
  const most = parents.reduce((count, parent) => Math.max(count, parent.numPartitions), 0);
  const fallback = session.config.get(engineSettings.parallelism) ?? most;
  const [best] = parents.filter((parent) => parent.partitioner).sort((a, b) => b.numPartitions - a.numPartitions);
  return best && (most < 10 * best.numPartitions || fallback <= best.numPartitions) ? best.partitioner! : fallback;
}
