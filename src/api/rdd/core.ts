import { type Capture, travelsAs } from '../../closure/capture.js';
import { StateError } from '../../config/errors.js';
import { type Definition, PlanNode } from '../../plan/node.js';
import type { Op, StepName } from '../../plan/op.js';
import type { Partitioner } from '../../plan/partitioner.js';
import type { Action, FutureAction } from '../action.js';
import { check } from '../checks.js';
import { during, origin, ship } from '../origin.js';
import type { Session } from '../session.js';
import type { RDD } from './rdd.js';

/** An RDD's identity, and the few ways of making one from another that all its methods use. */
export abstract class RDDCore<T> {
  /** @internal */
  constructor(
    /** @internal */ readonly session: Session,
    /** @internal */ readonly node: PlanNode,
  ) {}

  /** Unique within the process. */
  get id(): number {
    return this.node.id;
  }

  /** The name that `setName` gave it. */
  get name(): string | undefined {
    return this.node.name;
  }

  /** Names it, for the UI and `toDebugString`. */
  setName(name: string): this {
    during('setName', () => check(typeof name === 'string', 'a string', name));
    this.node.name = name;
    return this;
  }

  /** How its keys are placed, if that is known. Operations by key skip their shuffle when it suits them. */
  get partitioner(): Partitioner | undefined {
    return this.node.partitioner;
  }

  /** A promise, because it may have to list files or sample keys. */
  getNumPartitions(): Promise<number> {
    return this.act('getNumPartitions', async (action) => {
      await action.resolve(this.node, false);
      return this.node.numPartitions;
    });
  }

  /** @internal */
  [travelsAs](): never {
    throw new StateError(
      'An RDD cannot be used inside a function. Use join or cartesian, or collect it first and broadcast the result',
    );
  }

  /** @internal */
  get rdd(): RDD<T> {
    return this as unknown as RDD<T>;
  }

  /** @internal */
  derive<U>(node: PlanNode): RDD<U> {
    this.session.checkRunning();
    return new (this.constructor as new (session: Session, node: PlanNode) => RDD<U>)(this.session, node);
  }

  /** @internal The nodes of this RDD and of others that the program passed. */
  nodesWith(others: unknown[]): PlanNode[] {
    for (const other of others)
      check(other instanceof RDDCore && other.session === this.session, 'an RDD of the same context', other);
    return [this.node, ...(others as RDDCore<unknown>[]).map((other) => other.node)];
  }

  /** @internal Copies a function that will be given this RDD's records. */
  ship(fn: unknown, what = 'the function'): Capture {
    return ship(fn, what, [this.node]);
  }

  /** @internal An RDD with one partition for each of this one's. */
  narrow<U>(op: Op, baggage: Capture[] = [], keepsPartitioner = false): RDD<U> {
    const { node } = this;
    const kept = (): Partitioner | undefined => (keepsPartitioner ? node.partitioner : undefined);
    const now = (): Definition => ({ op, numPartitions: node.numPartitions, partitioner: kept(), baggage });
    return this.derive(new PlanNode(origin(), [node], { now }, kept()).carrying(baggage));
  }

  /** @internal With `perPartition`, `fn` takes a partition's index and gives the function for its records. */
  step<U>(step: StepName, fn: unknown, { keepsPartitioner = false, perPartition = false } = {}): RDD<U> {
    const shipped = this.ship(fn);
    return this.narrow({ kind: 'step', step, fn: shipped.payload, perPartition }, [shipped], keepsPartitioner);
  }

  /** @internal One record for each partition. Without `start`, an empty partition gives none. */
  foldPartitions<A, R = A>(
    start: ((partition: number) => A) | undefined,
    add: (total: A, record: T) => A,
    finish?: (total: A) => R,
  ): RDD<R> {
    const [first, next, last] = [start, add, finish].map((fn) => fn && this.ship(fn));
    const op = { kind: 'fold', start: first?.payload, add: next!.payload, finish: last?.payload } as const;
    return this.narrow(
      op,
      [first, next, last].filter((each) => each !== undefined),
    );
  }

  /** @internal */
  act<R>(operation: string, body: (action: Action) => Promise<R>): FutureAction<R> {
    return this.session.act(operation, body);
  }
}
