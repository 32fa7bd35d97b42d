import type { Config } from '../config/config.js';
import { engineSettings } from '../config/settings/engine.js';
import type { Scheduler } from '../scheduler/scheduler.js';
import type { ExecutorPool } from './executor-pool.js';

const CHECK_MS = 200;

/** Adds executors, twice as many each round, while tasks wait, and releases those that are idle and hold nothing. */
export class DynamicAllocation {
  private readonly min: number;
  private readonly max: number;
  private readonly timer: NodeJS.Timeout;
  private readonly idleSince = new Map<string, number>();
  private backlogSince?: number;
  private step = 1;
  private lastCollection = Date.now();

  constructor(
    private readonly config: Config,
    private readonly cores: number,
    private readonly pool: ExecutorPool,
    private readonly scheduler: Scheduler,
    private readonly collectGarbage: () => void,
  ) {
    this.min = config.get(engineSettings.minExecutors);
    this.max = config.get(engineSettings.maxExecutors);
    const instances = engineSettings.instances.key in config.entries ? config.get(engineSettings.instances) : 0;
    pool.resize(Math.min(this.max, Math.max(this.min, config.get(engineSettings.initialExecutors) ?? instances)));
    this.timer = setInterval(() => this.check(Date.now()), CHECK_MS).unref();
  }

  stop(): void {
    clearInterval(this.timer);
  }

  private check(now: number): void {
    const { pool } = this;
    const needed = Math.max(this.min, Math.min(this.max, Math.ceil(this.scheduler.demand / this.cores)));
    if (needed <= pool.target) {
      [this.backlogSince, this.step] = [undefined, 1];
      return this.releaseIdle(needed, now);
    }
    this.backlogSince ??= now;
    if (pool.target > 0 && now - this.backlogSince < this.config.get(engineSettings.backlogTimeout)) return;
    pool.resize(Math.min(needed, pool.target + this.step));
    [this.backlogSince, this.step] = [now, this.step * 2];
  }

  private releaseIdle(needed: number, now: number): void {
    const { pool, idleSince, scheduler } = this;
    const timeout = this.config.get(engineSettings.idleTimeout);
    for (const { task } of scheduler.running.values()) idleSince.set(task.executorId, now);
    for (const id of idleSince.keys()) if (!pool.members.has(id)) idleSince.delete(id);
    for (const id of pool.members.keys()) if (!idleSince.has(id)) idleSince.set(id, now);
    const idle = [...idleSince].filter(([, since]) => now - since >= timeout).map(([id]) => id);
    if (idle.length === 0 || pool.target <= needed) return;
    const inUse = scheduler.executorsInUse();
    for (const id of idle) if (pool.target > needed && !inUse.has(id)) pool.shrink(id, 'It was idle.');
    // What holds the others may belong to RDDs that the program has dropped.
    if (pool.target > needed && now - this.lastCollection >= Math.max(timeout, 1000)) {
      this.lastCollection = now;
      this.collectGarbage();
    }
  }
}
