import type { BlockTable } from './block-table.js';
import { ShuffleState } from './shuffle-state.js';
import { StageRun, upstreamOf } from './stage-run.js';
import type { Attempt, Instruction, JobFailure, JobSpec, StageSpec } from './types.js';

/** Which stages must run for the jobs at hand, given the map outputs and blocks that there are. */
export class StageGraph {
  readonly shuffles = new Map<number, ShuffleState>();
  /** Each job's last stage. */
  readonly jobs = new Map<number, StageRun>();
  /** By shuffle id. Jobs that need the same shuffle share one. */
  readonly writers = new Map<number, StageRun>();
  /** The stages that wait for no other. */
  readonly runnable = new Set<StageRun>();
  private readonly attemptCounts = new WeakMap<StageSpec, number>();

  constructor(
    private readonly blocks: BlockTable,
    private readonly emit: (instruction: Instruction) => void,
  ) {}

  get stages(): StageRun[] {
    return [...this.writers.values(), ...this.jobs.values()];
  }

  submit(job: JobSpec): void {
    for (const spec of job.stages) {
      for (const { rddId, shuffleIds } of spec.persisted) this.blocks.register(rddId, shuffleIds);
      if (spec.shuffleId === undefined || this.shuffles.has(spec.shuffleId)) continue;
      this.shuffles.set(spec.shuffleId, new ShuffleState(spec.numPartitions, upstreamOf(spec)));
    }
    const last = new StageRun(job.stages.at(-1)!, job);
    this.jobs.set(job.jobId, last);
    this.review([last]);
  }

  /** Works out anew what these stages wait for, and starts or ends what that calls for. */
  review(stages: Iterable<StageRun>): void {
    const pending = new Set(stages);
    for (const stage of pending) {
      pending.delete(stage);
      if (!this.isActive(stage)) continue;
      stage.queue = undefined;
      if (stage.remaining === 0) {
        for (const consumer of stage.consumers) pending.add(consumer);
        this.end(stage);
        continue;
      }
      for (const spec of stage.spec.needs((rddId, numPartitions) => this.blocks.isCached(rddId, numPartitions))) {
        const shuffle = this.shuffles.get(spec.shuffleId!)!;
        if (shuffle.isAvailable) continue;
        let writer = this.writers.get(spec.shuffleId!);
        if (!writer) {
          this.writers.set(spec.shuffleId!, (writer = new StageRun(spec, stage.job, shuffle)));
          pending.add(writer);
        }
        stage.parents.add(writer);
        writer.consumers.add(stage);
      }
      if (stage.parents.size > 0) this.runnable.delete(stage);
      else this.start(stage);
    }
  }

  /** Fails every job that waits for this stage. */
  fail(stage: StageRun, failure: JobFailure): void {
    const reached = new Set([stage]);
    for (const each of reached) for (const consumer of each.consumers) reached.add(consumer);
    for (const each of reached) if (!each.shuffle && this.isActive(each)) this.end(each, failure);
  }

  /** A rerun of `task`'s partition differs from the first run. Nothing that was made from the first may be used. */
  regenerate(task: Attempt): void {
    const shuffleId = task.stage.shuffleId!;
    const changed = new Set([shuffleId]);
    for (const [id, shuffle] of [...this.shuffles].sort(([a], [b]) => a - b)) {
      if (!shuffle.upstream.some((parent) => changed.has(parent))) continue;
      changed.add(id);
      shuffle.invalidate();
    }
    const rddIds = this.blocks.invalidate(changed);
    const readers = this.stages.filter((stage) => stage.upstream.some((parent) => changed.has(parent)));
    for (const stage of readers) this.killTasks(stage);
    this.emit({ type: 'regenerated', shuffleId, rddIds });
    for (const stage of readers) if (stage.results.size > 0) this.fail(stage, { kind: 'nondeterministic', task });
  }

  killTasks(stage: StageRun, partition?: number): void {
    for (const { live } of partition === undefined ? stage.histories.values() : [stage.historyOf(partition)]) {
      for (const task of live) this.emit({ type: 'kill', task });
      live.clear();
    }
  }

  isActive(stage: StageRun): boolean {
    return (stage.shuffle ? this.writers.get(stage.spec.shuffleId!) : this.jobs.get(stage.job.jobId)) === stage;
  }

  private start(stage: StageRun): void {
    this.runnable.add(stage);
    if (stage.attempt !== undefined) return;
    stage.attempt = this.attemptCounts.get(stage.spec) ?? 0;
    this.attemptCounts.set(stage.spec, stage.attempt + 1);
    this.emit({ type: 'stageStarted', stage: stage.spec, attempt: stage.attempt, numTasks: stage.remaining });
  }

  /** Ends a stage, and with it those that only it was waiting for. */
  private end(first: StageRun, failure?: JobFailure): void {
    const unwanted: JobFailure = failure ?? { kind: 'aborted', error: new Error('No job needs this stage any more.') };
    const ending = [first];
    for (const stage of ending) {
      if (stage.shuffle) this.writers.delete(stage.spec.shuffleId!);
      else this.jobs.delete(stage.job.jobId);
      this.runnable.delete(stage);
      this.killTasks(stage);
      for (const consumer of stage.consumers) consumer.parents.delete(stage);
      for (const parent of stage.parents)
        if (parent.consumers.delete(stage) && parent.consumers.size === 0) ending.push(parent);
      if (stage.attempt === undefined) continue;
      this.emit({
        type: 'stageEnded',
        stage: stage.spec,
        attempt: stage.attempt,
        failure: stage === first ? failure : unwanted,
      });
    }
    first.shuffle?.publish();
    this.emit(
      first.shuffle
        ? { type: 'publish', shuffleId: first.spec.shuffleId! }
        : { type: 'jobEnded', jobId: first.job.jobId, failure },
    );
  }
}
