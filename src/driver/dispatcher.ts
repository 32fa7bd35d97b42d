import { CancelledError } from '../config/errors.js';
import { log } from '../config/log.js';
import type { Outcome, TaskSpec } from '../executor/protocol.js';
import { driverFiles } from '../executor/shared/spark-files.js';
import { noMetrics } from '../executor/task-metrics.js';
import type { AccumulatorShare, TaskInfo } from '../monitor/events.js';
import type { Monitor } from '../monitor/monitor.js';
import { blockId } from '../plan/stage.js';
import { toWire } from '../rpc/wire-error.js';
import type { Scheduler } from '../scheduler/scheduler.js';
import type { Attempt, Event, Instruction, JobFailure } from '../scheduler/types.js';
import type { AccumulatorLedger, Owner } from './accumulator-ledger.js';
import type { ExecutorPool } from './executor-pool.js';
import type { Job } from './job.js';
import { jobError } from './job-error.js';
import type { JobStage } from './job-stage.js';

const TICK_MS = 100;

type InstructionOf<Type> = Extract<Instruction, { type: Type }>;

/** What the dispatcher leaves to the driver. */
export interface ShuffleListener {
  onComplete(shuffleId: number): void;
  onRegenerated(shuffleId: number, rddIds: number[]): void;
}

/** Feeds the scheduler, and carries out its instructions. */
export class Dispatcher {
  readonly jobs = new Map<number, Job>();
  /** Jobs by their last stage, which may have tasks left after they end. */
  private readonly jobsByStage = new WeakMap<object, Job>();
  private readonly queue: [Event, Outcome?][] = [];
  /** It also keeps the process alive while there are jobs. */
  private ticker?: NodeJS.Timeout;

  constructor(
    private readonly scheduler: Scheduler,
    private readonly pool: ExecutorPool,
    private readonly monitor: Monitor,
    private readonly ledger: AccumulatorLedger,
    private readonly shuffles: ShuffleListener,
  ) {}

  submit(job: Job, stages: JobStage[]): void {
    this.jobs.set(job.id, job);
    this.jobsByStage.set(stages.at(-1)!, job);
    this.ticker ??= setInterval(() => this.dispatch({ type: 'tick' }), TICK_MS);
    this.dispatch({ type: 'jobSubmitted', job: { jobId: job.id, stages, partitions: job.request.partitions } });
  }

  abort(jobId: number, error: unknown): void {
    this.dispatch({ type: 'jobAborted', jobId, error: error as Error });
  }

  deliver(taskId: number, frames: Uint8Array[]): void {
    const task = this.scheduler.running.get(taskId)?.task;
    const job = task && this.jobsByStage.get(task.stage);
    try {
      job?.receive(taskId, frames);
    } catch (error) {
      this.abort(job!.id, error);
    }
  }

  taskEnded(taskId: number, outcome: Outcome): void {
    const stage = this.scheduler.running.get(taskId)?.task.stage as JobStage | undefined;
    for (const [block, fingerprint] of outcome.computedBlocks ?? [])
      if (this.scheduler.blocks.noteComputed(block, fingerprint)) stage?.warnOfChange(block.rddId);
    if (outcome.kind !== 'success') return this.dispatch({ type: 'taskFailed', taskId, failure: outcome }, outcome);
    this.deliver(taskId, outcome.frames);
    this.dispatch({ type: 'taskSucceeded', taskId, output: outcome.output }, outcome);
  }

  /** An event that arises while instructions are carried out waits for the rest of them. */
  dispatch(event: Event, outcome?: Outcome): void {
    if (this.queue.push([event, outcome]) > 1) return;
    try {
      for (const [next, nextOutcome] of this.queue) {
        const time = Date.now();
        for (const instruction of this.scheduler.handle(next, time)) this.carryOut(instruction, time, nextOutcome);
      }
    } finally {
      this.queue.length = 0;
    }
  }

  private carryOut(instruction: Instruction, time: number, outcome: Outcome | undefined): void {
    switch (instruction.type) {
      case 'launch':
        return this.launch(instruction, time);
      case 'kill':
        return this.pool.members.get(instruction.task.executorId)?.link!.send('kill', instruction.task.taskId);
      case 'taskEnded':
        return this.endTask(instruction, time, outcome);
      case 'publish':
        return this.shuffles.onComplete(instruction.shuffleId);
      case 'regenerated':
        return this.shuffles.onRegenerated(instruction.shuffleId, instruction.rddIds);
      case 'stageStarted': {
        const { stage, attempt, numTasks } = instruction;
        return this.monitor.post({ type: 'stageSubmitted', time, stageId: stage.stageId, attempt, numTasks });
      }
      case 'stageEnded':
        return this.endStage(instruction, time);
      case 'jobEnded':
        return this.endJob(instruction.jobId, instruction.failure, time);
    }
  }

  private launch({ task, shuffles }: InstructionOf<'launch'>, time: number): void {
    const { taskId, partition, attempt, executorId } = task;
    const stage = task.stage as JobStage;
    const { link, stages } = this.pool.members.get(executorId)!;
    const { blocks, splits } = stage.plan.inputsOf(partition);
    const spec: TaskSpec = {
      taskId,
      stageId: stage.stageId,
      partition,
      attempt,
      shuffles,
      splits: {},
      replicas: {},
      files: [...driverFiles.keys()],
    };
    for (const [id, split] of splits) spec.splits[id] = split.data;
    for (const block of blocks) {
      const others = [...this.scheduler.blocks.holdersOf(block).keys()].filter((id) => id !== executorId);
      spec.replicas[blockId(block)] = others.flatMap((id) => this.pool.members.get(id)?.address ?? []);
    }
    this.jobsByStage.get(stage)?.begin(taskId);
    this.monitor.post({ type: 'taskStart', time, task: taskInfo(task) });
    try {
      if (!stages.has(stage.stageId)) {
        stage.plan.chooseJoinSides((id) => shuffles.find(({ shuffleId }) => shuffleId === id)?.bytes ?? 0);
        link!.send('defineStage', stage.stageId, stage.code);
      }
      stages.add(stage.stageId);
      link!.send('launch', task.thread, spec);
    } catch (error) {
      this.dispatch({ type: 'taskFailed', taskId, failure: { kind: 'error', error: toWire(error), fatal: true } });
    }
  }

  private endTask(
    { task, accepted, failure }: InstructionOf<'taskEnded'>,
    time: number,
    outcome: Outcome | undefined,
  ): void {
    const job = this.jobsByStage.get(task.stage);
    let accumulators: AccumulatorShare[] = [];
    try {
      job?.finish(task.taskId, task.partition, accepted);
      if (accepted && outcome?.kind === 'success') {
        const { named, skipped } = this.ledger.record(outcome.updates, ownerOf(task, job), task.partition);
        accumulators = named;
        for (const each of skipped) (job ?? this.waitingFor(task)[0])?.noteSkipped(each);
      }
    } catch (error) {
      for (const waiting of job ? [job] : this.waitingFor(task)) {
        waiting.lateError ??= error as Error;
        this.abort(waiting.id, error);
      }
    }
    const error = failure && 'error' in failure ? failure.error : undefined;
    if (error) log.info(`Task ${task.taskId} failed on executor ${task.executorId}: ${error.message}`);
    const status = accepted ? 'SUCCESS' : error ? 'FAILED' : 'KILLED';
    this.monitor.post({
      type: 'taskEnd',
      time,
      task: taskInfo(task),
      status,
      error: error?.stack ?? error?.message,
      metrics: outcome?.metrics && { ...noMetrics, ...outcome.metrics },
      accumulators,
    });
  }

  private waitingFor(task: Attempt): Job[] {
    const waiting = [...this.scheduler.graph.jobs.values()].filter(({ job }) =>
      job.stages.some(({ shuffleId }) => shuffleId === task.stage.shuffleId),
    );
    return waiting.map(({ job }) => this.jobs.get(job.jobId)!);
  }

  private endStage({ stage: { stageId }, attempt, failure }: InstructionOf<'stageEnded'>, time: number): void {
    for (const { link, stages } of this.pool.members.values())
      if (stages.delete(stageId)) link!.send('forget', 'stage', stageId);
    this.monitor.post({ type: 'stageCompleted', time, stageId, attempt, error: failure && jobError(failure).message });
  }

  private endJob(jobId: number, failure: JobFailure | undefined, time: number): void {
    const job = this.jobs.get(jobId)!;
    this.jobs.delete(jobId);
    if (this.jobs.size === 0) this.ticker = void clearInterval(this.ticker);
    let error = failure ? jobError(failure) : job.lateError;
    try {
      this.ledger.settle();
    } catch (mergeError) {
      error ??= mergeError as Error;
    }
    this.ledger.forget(`job ${jobId}`);
    const outcome = !error ? 'succeeded' : error instanceof CancelledError ? 'cancelled' : 'failed';
    this.monitor.post({ type: 'jobEnd', time, jobId, outcome, error: error?.message });
    job.close(error);
  }
}

function ownerOf(task: Attempt, job: Job | undefined): Owner | undefined {
  if (!job) return `shuffle ${task.stage.shuffleId!}`;
  return job.request.counts ? `job ${job.id}` : undefined;
}

function taskInfo(task: Attempt): TaskInfo {
  const { taskId, stageAttempt, partition, attempt, executorId, launchTime, locality, speculative } = task;
  const { stageId } = task.stage;
  return { taskId, stageId, stageAttempt, partition, attempt, executorId, launchTime, locality, speculative };
}
