import { setMaxListeners } from 'node:events';

/** The requests that one writer has under way. The first failure is thrown by every later call. */
export class InFlight {
  private running = 0;
  private failure?: { error: unknown };
  private wake?: () => void;
  private readonly stopper = new AbortController();
  /** Ends retries once the task is cancelled or the writer gives up. */
  readonly signal: AbortSignal;

  constructor(
    private readonly limit: number,
    taskSignal: AbortSignal,
  ) {
    this.signal = AbortSignal.any([taskSignal, this.stopper.signal]);
    setMaxListeners(0, this.signal); // Every request may be pausing at once.
  }

  /** When true, await `room()` before the next `add`. It spares a promise for each record. */
  get full(): boolean {
    return this.running >= this.limit;
  }

  add(request: Promise<unknown>): void {
    this.running++;
    request.then(this.settled, this.failed);
  }

  async room(): Promise<void> {
    await this.until(() => !this.full || this.failure !== undefined);
    this.check();
  }

  async finish(): Promise<void> {
    await this.until(() => this.running === 0 || this.failure !== undefined);
    this.check();
  }

  /** Waits for what was sent, so that nothing of a failed attempt lands after the next attempt's writes. */
  async abort(): Promise<void> {
    this.stopper.abort();
    await this.until(() => this.running === 0);
  }

  check(): void {
    if (this.failure) throw this.failure.error;
    this.signal.throwIfAborted();
  }

  private async until(done: () => boolean): Promise<void> {
    while (!done()) await new Promise<void>((resolve) => (this.wake = resolve));
  }

  private readonly settled = (): void => {
    this.running--;
    this.wake?.();
  };

  private readonly failed = (error: unknown): void => {
    this.failure ??= { error };
    this.settled();
  };
}
