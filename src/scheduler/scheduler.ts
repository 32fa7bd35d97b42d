import type { MapOutput } from '../shuffle/map-output.js';
import { BlockTable } from './block-table.js';
import { place } from './placement.js';
import { Slots } from './slots.js';
import { StageGraph } from './stage-graph.js';
import type { StageRun } from './stage-run.js';
import type { Attempt, Event, Instruction, Policy, TaskFailure } from './types.js';

/** Decides what runs where. It does no I/O and reads no clock: events and the time go in, instructions come out. */
export class Scheduler {
  readonly blocks = new BlockTable();
  readonly graph = new StageGraph(this.blocks, (instruction) => this.instructions.push(instruction));
  /** Every attempt that holds a thread, killed ones too. */
  readonly running = new Map<number, { task: Attempt; stage: StageRun }>();
  private readonly slots = new Slots();
  private readonly instructions: Instruction[] = [];
  private nextTaskId = 0;

  constructor(private readonly policy: Policy) {}

  handle(event: Event, now: number): Instruction[] {
    this.apply(event, now);
    if (this.slots.free.size > 0) {
      for (const stage of [...this.graph.runnable].sort((a, b) => a.job.jobId - b.job.jobId))
        this.launchTasks(stage, now);
    }
    // Kept here, they would hold the last job's RDDs, and with them their data and executors.
    return this.instructions.splice(0);
  }

  /** Tasks that run or could run now. */
  get demand(): number {
    return [...this.graph.runnable].reduce((tasks, stage) => tasks + stage.remaining, 0);
  }

  /** Executors whose release would lose work: a running task, a map output or a cached block. */
  executorsInUse(): Set<string> {
    const used = new Set(this.blocks.holders());
    for (const { task } of this.running.values()) used.add(task.executorId);
    for (const { outputs } of this.graph.shuffles.values())
      for (const output of outputs.values()) used.add(output.executorId);
    return used;
  }

  private apply(event: Event, now: number): void {
    const { graph, slots, blocks } = this;
    switch (event.type) {
      case 'jobSubmitted':
        return graph.submit(event.job);
      case 'jobAborted':
        if (graph.jobs.has(event.jobId))
          graph.fail(graph.jobs.get(event.jobId)!, { kind: 'aborted', error: event.error });
        return;
      case 'executorAdded':
        return slots.add(event.executorId, event.host, event.cores);
      case 'executorLeaving':
        return slots.retire(event.executorId);
      case 'executorLost':
        return this.loseExecutor(event, now);
      case 'taskSucceeded':
        return this.succeed(event.taskId, event.output, now);
      case 'taskFailed':
        return this.fail(event.taskId, event.failure, now);
      case 'blockUpdated':
        if (!event.isHeld) blocks.remove(event.block, event.executorId);
        else if (slots.executors.has(event.executorId)) blocks.add(event.block, event.executorId, event.thread);
        return;
      case 'rddReleased':
        return blocks.release(event.rddId);
      case 'shuffleReleased':
        return void graph.shuffles.delete(event.shuffleId);
      case 'tick':
        if (this.policy.speculation) for (const stage of graph.runnable) stage.speculate(this.policy.speculation, now);
    }
  }

  private launchTasks(stage: StageRun, now: number): void {
    for (const [slot, { partition, locality }] of place(stage, this.slots, this.blocks, this.policy, now)) {
      const history = stage.historyOf(partition);
      const task: Attempt = {
        taskId: this.nextTaskId++,
        stage: stage.spec,
        stageAttempt: stage.attempt!,
        partition,
        attempt: history.attempts++,
        executorId: slot.executor.id,
        thread: slot.thread,
        launchTime: now,
        locality,
        speculative: history.live.size > 0,
      };
      history.live.add(task);
      this.slots.free.delete(slot);
      this.running.set(task.taskId, { task, stage });
      const shuffles = stage.upstream.flatMap((shuffleId) => {
        const { isAvailable, version, bytes } = this.graph.shuffles.get(shuffleId)!;
        return isAvailable ? { shuffleId, version, bytes } : [];
      });
      this.instructions.push({ type: 'launch', task, shuffles });
    }
  }

  /** Frees an attempt's thread, and gives the attempt if its outcome still matters. */
  private finish(taskId: number, failure?: TaskFailure): { task: Attempt; stage: StageRun } | undefined {
    const running = this.running.get(taskId);
    if (!running) return undefined;
    const { task, stage } = running;
    this.running.delete(taskId);
    this.slots.vacate(task.executorId, task.thread);
    const isLive = stage.historyOf(task.partition).live.delete(task);
    this.instructions.push({
      type: 'taskEnded',
      task,
      accepted: isLive && !failure,
      failure: isLive ? failure : { kind: 'killed' },
    });
    return isLive ? running : undefined;
  }

  private succeed(taskId: number, output: Omit<MapOutput, 'executorId'> | undefined, now: number): void {
    const finished = this.finish(taskId);
    if (!finished) return;
    const { task, stage } = finished;
    const { partition, executorId } = task;
    this.graph.killTasks(stage, partition);
    stage.again.delete(partition);
    if (this.policy.speculation) stage.durations.push(now - task.launchTime);
    if (this.policy.excludes) this.slots.judge(executorId, stage.historyOf(partition).failedOn, now);
    if (!stage.shuffle) stage.results.add(partition);
    if (stage.shuffle?.add(partition, { ...output!, executorId })) {
      this.graph.regenerate(task);
      this.graph.review(this.graph.stages);
    } else if (stage.remaining === 0) {
      this.graph.review([stage]);
    }
  }

  private fail(taskId: number, failure: TaskFailure, now: number): void {
    const finished = this.finish(taskId, failure);
    if (!finished) return;
    const { task, stage } = finished;
    const history = stage.historyOf(task.partition);
    const blame = this.blame(failure);
    if (blame) history[blame]++;
    if (blame === 'failures' || failure.kind === 'diskFailed') history.failedOn.add(task.executorId);
    const limit = blame === 'failures' ? this.policy.maxTaskFailures : this.policy.maxMishaps;
    if (
      blame &&
      failure.kind !== 'killed' &&
      (history[blame] >= limit || (failure.kind === 'error' && failure.fatal))
    ) {
      this.graph.fail(stage, { kind: 'task', task, failure, times: history[blame] });
    } else if (history.live.size === 0) {
      stage.again.set(task.partition, now);
    }
    // Even if its own job has failed, others may need what it found lost.
    if (failure.kind === 'fetchFailed' || failure.kind === 'inputGone') this.graph.review(this.graph.stages);
  }

  /** Forgets what a failure shows to be lost, and says which of the task's allowances it uses up. */
  private blame(failure: TaskFailure): 'failures' | 'mishaps' | undefined {
    switch (failure.kind) {
      case 'error':
        return 'failures';
      case 'executorLost':
        return failure.crashed ? 'failures' : undefined;
      case 'diskFailed':
        return 'mishaps';
      case 'inputGone':
        for (const block of failure.blocks) this.blocks.remove(block);
        return failure.blocks.length > 0 ? 'mishaps' : undefined;
      case 'fetchFailed': {
        const shuffle = this.graph.shuffles.get(failure.shuffleId)!;
        const output = shuffle.outputs.get(failure.mapIndex);
        // Another task may have reported it first.
        if (output?.taskId !== failure.mapTaskId) return undefined;
        shuffle.loseUnreadable(failure.mapIndex, failure.unreachable);
        return this.slots.isServing(output.executorId) ? 'mishaps' : undefined;
      }
      case 'killed':
        return undefined;
    }
  }

  private loseExecutor({ executorId, reason, crashed }: Extract<Event, { type: 'executorLost' }>, now: number): void {
    this.slots.remove(executorId);
    this.blocks.loseExecutor(executorId);
    for (const shuffle of this.graph.shuffles.values()) shuffle.loseExecutor(executorId);
    const error = {
      name: 'ClusterError',
      code: 'CLUSTER_FAILED',
      message: `Executor ${executorId} was lost. ${reason}`,
    };
    for (const { task } of this.running.values()) {
      if (task.executorId === executorId) this.fail(task.taskId, { kind: 'executorLost', error, crashed }, now);
    }
    this.graph.review(this.graph.stages);
  }
}
