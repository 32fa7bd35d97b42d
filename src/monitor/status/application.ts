import type { Config } from '../../config/config.js';
import { monitorSettings } from '../../config/settings/monitor.js';
import type { EventOf, SparkEvent, TaskInfo } from '../events.js';
import { Accumulators, oneShareEach } from './accumulators.js';
import { Job } from './job.js';
import { Passes } from './passes.js';
import { Stage } from './stage.js';
import { Storage } from './storage.js';
import { measure, Tally } from './tally.js';
import type { TaskPlace } from './task-table.js';

export interface Executor extends TaskPlace {
  added: EventOf<'executorAdded'>;
  removed?: EventOf<'executorRemoved'>;
  tally: Tally;
  residentBytes: number;
  peakResidentBytes: number;
  trackerLookups: number;
}

/** What is known of one application, folded from its events: live in the driver, or replayed from a log. */
export class Application {
  start?: EventOf<'applicationStart'>;
  ended?: number;
  updated = 0;
  /** Lines of its event log that could not be read. */
  damagedEvents = 0;
  readonly jobs = new Map<number, Job>();
  readonly activeJobs = new Set<Job>();
  /** The attempts at each stage, first to last. */
  readonly stages = new Map<number, Stage[]>();
  readonly activeStages = new Set<Stage>();
  readonly executors = new Map<string, Executor>();
  readonly storage = new Storage();
  readonly accumulators = new Accumulators();
  readonly passes = new Passes();
  /** These count what retention has forgotten too. */
  readonly tally = new Tally();
  readonly totals = { succeeded: 0, failed: 0, cancelled: 0, partitionsDone: 0, executorsRemoved: 0, lookups: 0 };
  private readonly limits: Record<'jobs' | 'stages' | 'tasks' | 'deadExecutors', number>;
  private readonly deadExecutors: string[] = [];
  private retainedTasks = 0;

  constructor(config: Config) {
    this.limits = {
      jobs: config.get(monitorSettings.retainedJobs),
      stages: config.get(monitorSettings.retainedStages),
      tasks: config.get(monitorSettings.retainedTasks),
      deadExecutors: config.get(monitorSettings.retainedDeadExecutors),
    };
  }

  apply(event: SparkEvent): void {
    this.updated = event.time;
    switch (event.type) {
      case 'taskStart':
        return this.startTask(event.task);
      case 'taskEnd':
        return this.endTask(event);
      case 'stageSubmitted':
        return this.submitStage(event);
      case 'stageCompleted':
        return this.finishStage(this.stage(event.stageId, event.attempt), event.time, event.error);
      case 'jobStart':
        return this.startJob(event);
      case 'jobEnd':
        return this.endJob(event);
      case 'blockUpdated':
        return this.storage.update(event);
      case 'unpersist':
        return void this.storage.rdds.delete(event.rddId);
      case 'accumulatorValue':
        return this.accumulators.recordValue(event);
      case 'executorAdded':
        return this.addExecutor(event);
      case 'executorRemoved':
        return this.removeExecutor(event);
      case 'executorMetrics':
        return this.measureExecutor(event);
      case 'applicationStart':
        return void (this.start = event);
      case 'applicationEnd':
        return void (this.ended = event.time);
    }
  }

  stage(stageId: number, attempt: number): Stage | undefined {
    const attempts = this.stages.get(stageId);
    const latest = attempts?.[attempts.length - 1];
    return latest?.attempt === attempt ? latest : attempts?.find((stage) => stage.attempt === attempt);
  }

  private startJob(event: EventOf<'jobStart'>): void {
    const job = new Job(event);
    this.jobs.set(event.jobId, job);
    this.activeJobs.add(job);
    for (const info of event.stages) {
      const latest = this.stages.get(info.stageId)?.at(-1);
      if (!latest) this.stages.set(info.stageId, [new Stage(info, 0, event.description)]);
      else if (latest.status === 'ACTIVE') job.runs.get(info.stageId)!.push(latest);
      for (const rdd of info.rdds) if (rdd.storageLevel) this.storage.declare(rdd);
    }
  }

  private endJob(event: EventOf<'jobEnd'>): void {
    const job = this.jobs.get(event.jobId);
    if (!job || !this.activeJobs.delete(job)) return;
    job.end = event;
    job.status = event.outcome === 'succeeded' ? 'SUCCEEDED' : 'FAILED';
    this.totals[event.outcome]++;
    this.accumulators.unmerged.clear();
    for (const stageId of job.runs.keys()) {
      const stage = this.stages.get(stageId)?.at(-1);
      if (!stage || stage.finished || this.needed(stageId)) continue;
      if (stage.status === 'PENDING') stage.status = 'SKIPPED';
      else this.finishStage(stage, event.time, job.status === 'FAILED' ? (event.error ?? event.outcome) : undefined);
    }
    for (const [jobId, old] of this.jobs) {
      if (this.jobs.size - this.activeJobs.size <= this.limits.jobs) break;
      if (old.end) this.jobs.delete(jobId);
    }
    for (const [stageId, attempts] of this.stages) {
      if (this.stages.size <= this.limits.stages) break;
      if (this.needed(stageId)) continue;
      this.stages.delete(stageId);
      for (const stage of attempts) this.retainedTasks -= stage.release();
    }
  }

  private needed(stageId: number): boolean {
    for (const job of this.activeJobs) if (job.runs.has(stageId)) return true;
    return false;
  }

  private submitStage({ time, stageId, attempt, numTasks }: EventOf<'stageSubmitted'>): void {
    const attempts = this.stages.get(stageId);
    if (!attempts) return;
    const { info, description, submitted } = attempts.at(-1)!;
    if (submitted === undefined) attempts.pop();
    else this.finishStage(attempts.at(-1), time, 'A later attempt replaced this one.');
    const stage = Object.assign(new Stage(info, attempt, description), { status: 'ACTIVE', submitted: time, numTasks });
    attempts.push(stage);
    this.activeStages.add(stage);
    for (const job of this.activeJobs) job.runs.get(stageId)?.push(stage);
    if (attempt === 0) this.passes.count(info, numTasks);
  }

  private finishStage(stage: Stage | undefined, time: number, error: string | undefined): void {
    if (!stage || !this.activeStages.delete(stage)) return;
    stage.finish(time, error);
    this.totals.partitionsDone += stage.partitionsDone;
  }

  private startTask(task: TaskInfo): void {
    const executor = this.executors.get(task.executorId);
    this.tally.active++;
    if (executor) executor.tally.active++;
    const stage = this.stage(task.stageId, task.stageAttempt);
    if (!stage) return;
    stage.startTask(task, executor ?? { id: task.executorId, host: '' });
    if (++this.retainedTasks > this.limits.tasks) this.forgetTasks();
  }

  private endTask(event: EventOf<'taskEnd'>): void {
    if (event.accumulators.length > 1) event = { ...event, accumulators: oneShareEach(event.accumulators) };
    const { task, status } = event;
    const values = measure(event);
    const executor = this.executors.get(task.executorId);
    this.tally.end(status, values);
    executor?.tally.end(status, values);
    const stage = this.stage(task.stageId, task.stageAttempt);
    if (stage) {
      const before = stage.tasks.size;
      stage.endTask(event, executor ?? { id: task.executorId, host: '' }, values);
      this.retainedTasks += stage.tasks.size - before;
    }
    for (const share of event.accumulators) this.accumulators.recordShare(event.time, share, stage);
  }

  /** Older stages give way first. A stage gives a tenth of the limit at a time, so that its rows seldom move. */
  private forgetTasks(): void {
    const batch = Math.ceil(this.limits.tasks / 10);
    for (const attempts of this.stages.values()) {
      for (const stage of attempts) {
        if (stage.tasks.size <= stage.tally.active) continue;
        this.retainedTasks -= stage.tasks.forget(Math.max(batch, this.retainedTasks - this.limits.tasks));
        stage.revision++;
        if (this.retainedTasks <= this.limits.tasks) return;
      }
    }
  }

  private addExecutor(added: EventOf<'executorAdded'>): void {
    const { executorId: id, host } = added;
    const figures = { residentBytes: 0, peakResidentBytes: 0, trackerLookups: 0 };
    this.executors.set(id, { id, host, added, tally: new Tally(), ...figures });
  }

  private removeExecutor(event: EventOf<'executorRemoved'>): void {
    const executor = this.executors.get(event.executorId);
    if (!executor || executor.removed) return;
    executor.removed = event;
    executor.residentBytes = 0;
    this.totals.executorsRemoved++;
    this.storage.dropExecutor(executor.id);
    const dead = this.deadExecutors;
    if (dead.push(executor.id) > this.limits.deadExecutors) this.executors.delete(dead.shift()!);
  }

  private measureExecutor({ executorId, residentBytes, trackerLookups }: EventOf<'executorMetrics'>): void {
    const executor = this.executors.get(executorId);
    if (!executor || executor.removed) return;
    this.totals.lookups += Math.max(0, trackerLookups - executor.trackerLookups);
    executor.trackerLookups = trackerLookups;
    executor.residentBytes = residentBytes;
    executor.peakResidentBytes = Math.max(executor.peakResidentBytes, residentBytes);
  }
}
