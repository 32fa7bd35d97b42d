import type { ShuffleState } from './shuffle-state.js';
import type { TaskQueue } from './task-queue.js';
import type { Attempt, JobSpec, Policy, StageSpec } from './types.js';

const MIN_SPECULATION_MS = 100;

/** A partition that has been tried. */
export interface History {
  attempts: number;
  failures: number;
  mishaps: number;
  failedOn: Set<string>;
  /** Attempts whose success would count. One that was told to stop has left. */
  live: Set<Attempt>;
}

/** The shuffles that a stage reads, whatever is cached. */
export function upstreamOf(spec: StageSpec): number[] {
  return spec.needs(() => false).map((parent) => parent.shuffleId!);
}

/** A stage that some job is waiting for. */
export class StageRun {
  readonly upstream: number[];
  /** The stages that it waits for, and those that wait for it. */
  readonly parents = new Set<StageRun>();
  readonly consumers = new Set<StageRun>();
  readonly histories = new Map<number, History>();
  /** Set once it has started. */
  attempt?: number;
  /** Made again whenever outputs, blocks or executors are lost. */
  queue?: TaskQueue;
  /** Partitions that want a retry or a speculative copy, and since when. */
  readonly again = new Map<number, number>();
  readonly durations: number[] = [];
  /** Of a job's last stage. A map stage's are in its shuffle. */
  readonly results = new Set<number>();

  constructor(
    readonly spec: StageSpec,
    /** The job that first needed it. Older jobs go first. */
    readonly job: JobSpec,
    readonly shuffle?: ShuffleState,
  ) {
    this.upstream = upstreamOf(spec);
  }

  get partitions(): number[] {
    return this.shuffle ? Array.from({ length: this.spec.numPartitions }, (_, index) => index) : this.job.partitions;
  }

  get remaining(): number {
    return this.shuffle
      ? this.spec.numPartitions - this.shuffle.outputs.size
      : this.job.partitions.length - this.results.size;
  }

  isDone(partition: number): boolean {
    return (this.shuffle?.outputs ?? this.results).has(partition);
  }

  historyOf(partition: number): History {
    if (!this.histories.has(partition)) {
      this.histories.set(partition, { attempts: 0, failures: 0, mishaps: 0, failedOn: new Set(), live: new Set() });
    }
    return this.histories.get(partition)!;
  }

  unstarted(): number[] {
    return this.partitions.filter(
      (each) => !this.isDone(each) && !this.again.has(each) && !this.histories.get(each)?.live.size,
    );
  }

  /** Asks for a second copy of each task that has run much longer than most. */
  speculate({ multiplier, quantile }: NonNullable<Policy['speculation']>, now: number): void {
    const { durations } = this;
    if (durations.length < Math.max(1, Math.floor(quantile * (durations.length + this.remaining)))) return;
    const limit = Math.max(MIN_SPECULATION_MS, multiplier * durations.sort((a, b) => a - b)[durations.length >> 1]);
    for (const [partition, { live }] of this.histories) {
      const [only] = live;
      if (live.size === 1 && now - only.launchTime > limit && !this.again.has(partition))
        this.again.set(partition, now);
    }
  }
}
