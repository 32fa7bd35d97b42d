import { programClasses } from '../closure/program-classes.js';
import { CancelledError, EmptyRDDError, NondeterminismError } from '../config/errors.js';
import { recordsOf } from '../data/batch.js';
import { decodeChunks } from '../data/batch-codec.js';
import type { Driver } from '../driver/driver.js';
import type { Job, JobRequest } from '../driver/job.js';
import { type Origin, parentsFirst, type PlanNode, type Planner } from '../plan/node.js';
import type { Spool } from '../storage/spool.js';

/** What an action returns: a promise that can be cancelled. */
export interface FutureAction<T> extends Promise<T> {
  /** Stops its tasks. The promise rejects with a `CancelledError`. */
  cancel(): void;
  /** The jobs that it has started so far. */
  readonly jobIds: readonly number[];
}

export interface JobLabels {
  group?: string;
  description?: string;
}

/** One call of an action, which may run several jobs one after another. */
export class Action implements Planner {
  readonly jobIds: number[] = [];
  private readonly tally = { bytes: 0 };
  private readonly cancelled: Promise<never>;
  private interrupt!: (reason: Error) => void;
  private reason?: Error;
  private job?: Job;
  /** For each node that has given results: how often its shuffles had come out differently by then. */
  private readonly generations = new Map<PlanNode, number>();

  constructor(
    private readonly driver: Driver,
    readonly origin: Origin,
    readonly labels: JobLabels,
    private readonly prepared: Promise<unknown>,
  ) {
    this.cancelled = new Promise((_, reject) => (this.interrupt = reject));
    for (const awaitedLater of [this.cancelled, prepared]) awaitedLater.catch(() => {});
  }

  get name(): string {
    return `${this.origin.operation} at ${this.origin.callSite}`;
  }

  cancel(why = 'was cancelled'): void {
    this.interrupt((this.reason ??= new CancelledError(`${this.name} ${why}.`)));
    if (this.job) this.driver.abort(this.job.id, this.reason);
  }

  throwIfCancelled(): void {
    if (this.reason) throw this.reason;
  }

  /** Lists files, samples keys and writes checkpoints, as far as the node needs. */
  resolve(node: PlanNode, checkpoints = true): Promise<void> {
    return Promise.race([this.cancelled, node.resolve(this, checkpoints)]);
  }

  /** The records of each of these partitions, or of all. */
  async records<T>(node: PlanNode, partitions?: number[]): Promise<T[][]> {
    await this.resolve(node);
    return this.gather(node, partitions, { counts: true, tally: this.tally });
  }

  async collect(node: PlanNode): Promise<unknown[][]> {
    await this.resolve(node, false);
    return this.gather(node, undefined, { counts: true, tally: { bytes: 0 } });
  }

  async survey(node: PlanNode): Promise<unknown[][]> {
    await this.resolve(node, false);
    return this.gather(node, undefined, { counts: false, tally: { bytes: 0 } });
  }

  /** One partition of a resolved node, as frames that wait on disk if they are many. */
  async spool(node: PlanNode, partition: number): Promise<Spool> {
    let result!: Spool;
    await this.run({ node, partitions: [partition], counts: true, onResult: (_, frames) => (result = frames) });
    return result;
  }

  /** Resolves once the tasks of its last job have ended, killed ones too. */
  async quiet(): Promise<void> {
    await this.job?.quiet;
  }

  private async gather<T>(
    node: PlanNode,
    wanted: number[] | undefined,
    request: Pick<JobRequest, 'counts' | 'tally'>,
  ): Promise<T[][]> {
    const partitions = wanted ?? Array.from({ length: node.numPartitions }, (_, index) => index);
    const results = new Map<number, T[]>();
    const onResult = (partition: number, frames: Spool): void => {
      results.set(partition, concatenate([...decodeChunks(frames, programClasses)].map(recordsOf) as T[][]));
    };
    await this.run({ ...request, node, partitions: [...new Set(partitions)], onResult });
    return partitions.map((partition) => results.get(partition)!);
  }

  private async run(request: Omit<JobRequest, 'name'>): Promise<void> {
    await Promise.race([this.cancelled, Promise.all([this.driver.ready, this.prepared])]);
    this.throwIfCancelled();
    this.job = this.driver.submit({ ...request, ...this.labels, name: this.name });
    this.jobIds.push(this.job.id);
    await this.job.ended;
    const generation = this.generationOf(request.node);
    if ((this.generations.get(request.node) ?? generation) !== generation) {
      throw new NondeterminismError(
        `Data that ${this.name} was reading was lost, and came out differently when it was computed again. Seed what is random, or checkpoint the RDD.`,
      );
    }
    this.generations.set(request.node, generation);
  }

  private generationOf(node: PlanNode): number {
    const { regenerations } = this.driver;
    const lineage = regenerations.size > 0 ? parentsFirst(node, (each) => each.parents) : [];
    return lineage.reduce(
      (total, { definition: { op } }) => total + ((op.kind === 'shuffle' && regenerations.get(op.shuffleId)) || 0),
      0,
    );
  }
}

/** `flat` is ten times slower, and drops holes. */
export function concatenate<T>(arrays: T[][]): T[] {
  if (arrays.length === 1) return arrays[0];
  const all: T[] = [];
  for (const array of arrays) for (let i = 0; i < array.length; i++) all.push(array[i]);
  return all;
}

export function emptyError(action: Action): EmptyRDDError {
  return new EmptyRDDError(
    `${action.name} needs at least one record, but the RDD is empty. Check isEmpty first, or use fold or take.`,
  );
}
