import { GCProfiler } from 'node:v8';

/** Collections between tasks are charged to none, unless they were this recent. */
const STALE_MS = 20;

/** Times a thread's collections. Reading V8's profiler costs as much as a tiny task, so those share one reading. */
export class GcClock {
  private readonly profiler = new GCProfiler();
  private since?: number;

  startTask(now: number): void {
    if (this.since !== undefined && now - this.since < STALE_MS) return;
    this.profiler.stop();
    this.profiler.start();
    this.since = now;
  }

  /** The whole milliseconds of collection in a task that took `taskMs`. */
  endTask(taskMs: number): number {
    if (taskMs === 0) return 0;
    this.since = undefined;
    const micros = this.profiler.stop().statistics.reduce((sum, { cost }) => sum + cost, 0);
    return Math.min(taskMs, Math.round(micros / 1000));
  }
}
