import type { ChildProcess } from 'node:child_process';
import { createInterface } from 'node:readline';
import type { Readable } from 'node:stream';
import { type LauncherReport, REPORT_DESCRIPTOR, type SparkAppState } from './launcher-reports.js';

const STOP_GRACE_MS = 30_000;

export type SparkAppListener = (handle: SparkAppHandle) => void;

/** An application that a `SparkLauncher` started. */
export class SparkAppHandle {
  /** Resolves with the final state, and never rejects. */
  readonly finished: Promise<SparkAppState>;
  private known: LauncherReport = {};
  private stopping = false;

  /** @internal */
  constructor(
    private readonly child: ChildProcess,
    private readonly listeners: SparkAppListener[],
  ) {
    const reports = createInterface({ input: child.stdio[REPORT_DESCRIPTOR] as Readable });
    reports.on('line', (line) => this.update(JSON.parse(line) as LauncherReport));
    child.on('error', (error) => this.update({ error: `Cannot start the application: ${error.message}` }));
    this.finished = new Promise((resolve) => {
      child.on('close', (code, signal) => {
        const state = this.outcome(code, signal);
        const error = `The application ended with ${signal ?? `exit code ${code}`}.`;
        resolve(state);
        this.update(state === 'FAILED' ? { state, error: this.error ?? error } : { state });
      });
    });
  }

  get state(): SparkAppState {
    return this.known.state ?? 'UNKNOWN';
  }

  /** The context's `applicationId`, once the application runs. */
  get appId(): string | undefined {
    return this.known.appId;
  }

  /** On Kubernetes, the name of the SparkApplication. */
  get name(): string | undefined {
    return this.known.name;
  }

  /** Why it failed. */
  get error(): string | undefined {
    return this.known.error;
  }

  /** The program's exit code, once it has ended. */
  get exitCode(): number | undefined {
    return this.child.exitCode ?? undefined;
  }

  /** The listener is called whenever the state or the id changes. */
  addListener(listener: SparkAppListener): void {
    this.listeners.push(listener);
  }

  /** Ends the application, and on Kubernetes deletes it. Resolves with the final state. */
  async stop(): Promise<SparkAppState> {
    this.stopping ||= this.child.kill('SIGTERM');
    const timer = setTimeout(() => this.child.kill('SIGKILL'), STOP_GRACE_MS);
    return this.finished.finally(() => clearTimeout(timer));
  }

  private outcome(code: number | null, signal: NodeJS.Signals | null): SparkAppState {
    // On Kubernetes the child only watches, and the application goes on without it.
    if (this.state === 'LOST' || (signal && this.name)) return 'LOST';
    if (this.state === 'KILLED' || this.stopping) return 'KILLED';
    return code === 0 ? 'FINISHED' : 'FAILED';
  }

  private update(report: LauncherReport): void {
    const { state, appId } = this;
    this.known = { ...this.known, ...report };
    if (this.state !== state || this.appId !== appId) for (const listener of this.listeners) listener(this);
  }
}
