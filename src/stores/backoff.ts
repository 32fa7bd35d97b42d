import { setTimeout as sleep } from 'node:timers/promises';
import { IOError } from '../config/errors.js';
import type { PatienceOptions } from './options.js';

export const DEFAULT_TIMEOUT_MS = 60_000;
const DEFAULT_RETRY_FOR_MS = 120_000;
const FIRST_PAUSE_MS = 20;
const LONGEST_PAUSE_MS = 3000;

/** The server is busy, or its data is on the move: the same request may work later. */
export class BusyError extends IOError {}

/** No answer came, so the request may or may not have been carried out. */
export class UnreachableError extends IOError {}

export const isPassing = (error: unknown): error is IOError =>
  error instanceof BusyError || error instanceof UnreachableError;

/** Paces the repeats of one request. */
export class Backoff {
  private pauses = 0;
  private firstFailure = 0;

  /** `task` is absent on the driver, where a server that cannot be reached is reported at once. */
  constructor(
    private readonly options: PatienceOptions,
    private readonly task?: { signal: AbortSignal },
  ) {}

  /** Waits before the next try, or throws if there should be none. */
  async after(error: unknown): Promise<void> {
    if (!isPassing(error) || (error instanceof UnreachableError && !this.task)) throw error;
    if (this.pauses === 0) this.firstFailure = performance.now();
    const { retryForMs = DEFAULT_RETRY_FOR_MS } = this.options;
    if (performance.now() - this.firstFailure >= retryForMs) {
      throw new IOError(`${error.message} (still so after retryForMs, ${retryForMs} ms)`);
    }
    const pause = Math.min(LONGEST_PAUSE_MS, FIRST_PAUSE_MS * 2 ** this.pauses++);
    // The jitter keeps tasks that were refused together from coming back together.
    await sleep(pause * (0.5 + Math.random() / 2), undefined, { signal: this.task?.signal });
  }

  /** Part of the work got through, so the server is slow rather than stuck. */
  progressed(): void {
    this.firstFailure = performance.now();
    this.pauses = Math.min(this.pauses, 2);
  }

  async repeat<T>(request: () => Promise<T>): Promise<T> {
    for (;;) {
      try {
        return await request();
      } catch (error) {
        await this.after(error);
      }
    }
  }
}
