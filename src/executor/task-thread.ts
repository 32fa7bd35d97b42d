import type { MessagePort } from 'node:worker_threads';
import { programClasses } from '../closure/program-classes.js';
import { Config } from '../config/config.js';
import { setLogLevel } from '../config/log.js';
import { engineSettings } from '../config/settings/engine.js';
import type { Batch } from '../data/batch.js';
import { encodeFrames } from '../data/batch-codec.js';
import { type Block, blockId, type StageCode } from '../plan/stage.js';
import { BlockingLink } from '../rpc/thread-link.js';
import type { MapLocation } from '../shuffle/tracker.js';
import { GcClock } from './gc-clock.js';
import { type MemoryPlan, planMemory } from './memory.js';
import { PreparedStage } from './prepared-stage.js';
import type { Forgettable, HostApi, TaskSpec, ThreadApi, ThreadSetup, Updates } from './protocol.js';
import { runTask } from './run-task.js';
import { closePerThreadValues } from './shared/per-thread.js';
import { Task } from './task.js';

export interface HeapBlock {
  batches: Batch[];
  bytes: number;
  updates: Updates[];
}

/** A thread that runs one task at a time, and what it keeps between tasks. */
export class TaskThread {
  readonly host: BlockingLink<HostApi>;
  readonly config: Config;
  readonly memory: MemoryPlan;
  readonly freezes: boolean;
  readonly gcClock = new GcClock();
  readonly blocks = new Map<string, HeapBlock>();
  readonly broadcasts = new Map<number, { value: unknown }>();
  readonly mapLocations = new Map<number, { version: number; locations: MapLocation[] }>();
  private readonly stages = new Map<number, PreparedStage>();
  private task?: Task;
  private running: Promise<void> = Promise.resolve();

  constructor(
    readonly setup: ThreadSetup,
    port: MessagePort,
  ) {
    this.config = new Config(setup.settings);
    this.memory = planMemory(setup);
    this.freezes = this.config.get(engineSettings.freeze);
    setLogLevel(this.config.get(engineSettings.logLevel));
    this.host = new BlockingLink(port, setup.doorbell);
    this.host.handlers = {
      run: (spec, code) => void (this.running = this.run(spec, code)),
      abort: (taskId) => void (this.task?.spec.taskId === taskId && this.task.abort()),
      forget: (what, id) => this.forget(what, id),
      dropBlock: (id) => void this.blocks.delete(id),
      exportBlock: (block) => this.exportBlock(block),
      close: () => this.running.then(closePerThreadValues),
    } satisfies ThreadApi;
  }

  private async run(spec: TaskSpec, code: StageCode | undefined): Promise<void> {
    if (code) this.stages.set(spec.stageId, new PreparedStage(code));
    this.task = new Task(spec, this.stages.get(spec.stageId)!, this);
    const outcome = await runTask(this.task);
    this.task = undefined;
    this.host.send('taskEnded', outcome);
  }

  private forget(what: Forgettable, id: number): void {
    if (what === 'stage') this.stages.delete(id);
    if (what === 'shuffle') this.mapLocations.delete(id);
    if (what === 'broadcast') this.broadcasts.delete(id);
  }

  private exportBlock(block: Block): boolean {
    const held = this.blocks.get(blockId(block));
    for (const batch of held?.batches ?? []) {
      for (const frame of encodeFrames(batch, programClasses)) this.host.start('appendBlock', block, frame)();
    }
    return held !== undefined;
  }
}
