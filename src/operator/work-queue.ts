const MAX_BACKOFF_MS = 30_000;
/** Every key is looked at this often, so that a missed wake-up cannot leave one stuck. */
const RESYNC_MS = 300_000;

export interface WorkQueueOptions {
  concurrency: number;
  /** Gives the time at which to run again: Infinity for no particular one, undefined if the key is gone. */
  work(key: string): Promise<number | undefined>;
  onError(key: string, error: unknown, failures: number): void;
}

/** Runs keys in the order they come, each at most once at a time. A failing key backs off alone. */
export class WorkQueue {
  private readonly waiting = new Set<string>();
  private readonly running = new Map<string, Promise<void>>();
  private readonly addedWhileRunning = new Set<string>();
  private readonly timers = new Map<string, NodeJS.Timeout>();
  private readonly failures = new Map<string, number>();
  private stopped = false;

  constructor(private readonly options: WorkQueueOptions) {}

  get depth(): number {
    return this.waiting.size;
  }

  add(key: string): void {
    (this.running.has(key) ? this.addedWhileRunning : this.waiting).add(key);
    this.dispatch();
  }

  /** Lets the work that has begun finish. */
  async stop(): Promise<void> {
    this.stopped = true;
    await Promise.all(this.running.values());
    for (const timer of this.timers.values()) clearTimeout(timer);
  }

  private dispatch(): void {
    for (const key of this.waiting) {
      if (this.stopped || this.running.size >= this.options.concurrency) return;
      this.waiting.delete(key);
      this.running.set(
        key,
        Promise.resolve(key).then((each) => this.run(each)),
      );
    }
  }

  private async run(key: string): Promise<void> {
    clearTimeout(this.timers.get(key));
    this.timers.delete(key);
    let waitMs: number | undefined;
    try {
      const wakeAt = await this.options.work(key);
      this.failures.delete(key);
      if (wakeAt !== undefined) waitMs = Math.min(wakeAt - Date.now(), RESYNC_MS * (1 - Math.random() / 5));
    } catch (error) {
      const failures = (this.failures.get(key) ?? 0) + 1;
      this.failures.set(key, failures);
      this.options.onError(key, error, failures);
      waitMs = Math.min(100 * 2 ** failures, MAX_BACKOFF_MS);
    }
    if (waitMs !== undefined)
      this.timers.set(
        key,
        setTimeout(() => this.add(key), Math.max(waitMs, 0)),
      );
    this.running.delete(key);
    if (this.addedWhileRunning.delete(key)) this.waiting.add(key);
    this.dispatch();
  }
}
