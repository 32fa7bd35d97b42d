import { randomUUID } from 'node:crypto';
import type { Config } from '../config/config.js';
import { StateError } from '../config/errors.js';
import { Driver } from '../driver/driver.js';
import { keepingAlive } from '../driver/shutdown.js';
import type { FormatJob } from '../io/formats.js';
import { Action, type FutureAction, type JobLabels } from './action.js';
import { during, origin } from './origin.js';

/** What a context shares with its RDDs, out of the program's sight. */
export class Session {
  readonly driver: Driver;
  labels: JobLabels = {};
  checkpointDir?: string;
  /** Added files that are still being fetched. Actions wait for them. */
  readonly preparations = new Set<Promise<unknown>>();
  /** The running actions, each with the promise of its end. */
  private readonly actions = new Map<Action, Promise<unknown>>();
  private stopping?: Promise<void>;

  constructor(readonly config: Config) {
    this.driver = new Driver(config);
  }

  get isStopped(): boolean {
    return this.stopping !== undefined;
  }

  checkRunning(): void {
    if (this.stopping)
      throw new StateError(
        `${origin().operation} at ${origin().callSite} needs a context, but this one was stopped. Make a new SparkContext, and new RDDs from it.`,
      );
  }

  /** Runs an action. Until its first `await`, `body` runs at once, so what it captures is copied at the call. */
  act<T>(operation: string, body: (action: Action) => Promise<T>): FutureAction<T> {
    return during(operation, () => {
      const action = this.newAction();
      const result = this.perform(action, body);
      const cancel = (): void => {
        // Whoever cancels need not also catch.
        result.catch(() => {});
        action.cancel();
      };
      return Object.assign(result, { cancel, jobIds: action.jobIds });
    });
  }

  newAction(): Action {
    return new Action(this.driver, origin(), this.labels, Promise.all(this.preparations));
  }

  perform<T>(action: Action, body: (action: Action) => Promise<T>): Promise<T> {
    const result = keepingAlive(async () => {
      during(action.origin, () => this.checkRunning());
      return body(action);
    });
    this.actions.set(action, result);
    return result.finally(() => this.actions.delete(action));
  }

  cancel(matches: (labels: JobLabels) => boolean, why: string): void {
    for (const action of this.actions.keys()) if (matches(action.labels)) action.cancel(why);
  }

  formatJob(numPartitions: number): FormatJob {
    return {
      config: this.config,
      id: randomUUID(),
      numPartitions,
      distributed: this.driver.deployment.master.kind === 'kubernetes',
    };
  }

  stop(): Promise<void> {
    return (this.stopping ??= keepingAlive(async () => {
      this.cancel(() => true, 'was cancelled, because its context was stopped');
      await Promise.allSettled(this.actions.values());
      await this.driver.stop();
    }));
  }
}
