import type { ApplicationProgress } from '../cluster/provider.js';
import { type Config, redact } from '../config/config.js';
import { log } from '../config/log.js';
import { messageOf } from '../config/message-of.js';
import type { Setting } from '../config/setting.js';
import { engineSettings } from '../config/settings/engine.js';
import { monitorSettings } from '../config/settings/monitor.js';
import { ConsoleProgress } from './console-progress.js';
import type { SparkEvent } from './events.js';
import { EventLog } from './history/event-log.js';
import { ListenerQueue, type SparkListener } from './listeners.js';
import { type StatusTracker, trackStatus } from './status-tracker.js';
import { Application } from './status/application.js';
import { LazyServer } from './web/lazy-server.js';
import { listenAddress, LOOPBACK, urlOf } from './web/listen-address.js';

export type { SparkListener } from './listeners.js';
export type { StatusTracker } from './status-tracker.js';

const LISTENER_DRAIN_MILLISECONDS = 10_000;
/** Opening a port loads several of Node's modules. A program that is over by now need not pay for them. */
const UI_DELAY_MILLISECONDS = 300;

export interface Controls {
  cancelJob(jobId: number): void;
}

/** Turns the driver's events into everything that shows them: status, UI, metrics, listeners, console and event log. */
export class Monitor {
  readonly statusTracker: StatusTracker;
  private readonly application: Application;
  private readonly listeners: ListenerQueue[] = [];
  private readonly servers: LazyServer[] = [];
  private readonly metricsPort?: Promise<unknown>;
  private readonly eventLog?: EventLog;
  private readonly console?: ConsoleProgress;
  private ui?: Promise<string | undefined>;
  private readonly uiTimer?: NodeJS.Timeout;

  constructor(
    private readonly config: Config,
    private readonly controls: Controls,
  ) {
    const application = (this.application = new Application(config));
    this.statusTracker = trackStatus(application);
    if (config.get(monitorSettings.eventLog)) this.eventLog = new EventLog(config);
    if (config.get(monitorSettings.consoleProgress)) {
      this.console = new ConsoleProgress(application.activeStages, config.get(monitorSettings.progressLineInterval));
    }
    if (config.get(monitorSettings.uiEnabled)) this.uiTimer = setTimeout(() => this.url, UI_DELAY_MILLISECONDS).unref();
    else this.ui = Promise.resolve(undefined);
    if (config.get(monitorSettings.driverMetricsPort) !== undefined) {
      this.metricsPort = this.serve('The metrics server', monitorSettings.driverMetricsPort, async () => {
        const { driverMetrics, metricsServer } = await import('./metrics.js');
        return metricsServer(config, () => driverMetrics(application));
      });
    }
  }

  /** The UI's address, or undefined if it is off or found no port. Asking opens the port at once. */
  get url(): Promise<string | undefined> {
    return (this.ui ??= this.serve('The UI', monitorSettings.uiPort, async () =>
      (await import('./web/driver-site.js')).driverSite(this.config, this.application, this.controls),
    ));
  }

  post(event: SparkEvent): void {
    if (event.type === 'applicationStart') event = { ...event, settings: this.redacted(event.settings) };
    this.application.apply(event);
    this.eventLog?.post(event);
    for (const listener of this.listeners) listener.post(event);
    if (event.type === 'stageSubmitted') this.console?.begin();
    else if (event.type === 'jobEnd') this.console?.erase();
  }

  addListener(listener: SparkListener): void {
    const { activeJobs, start, ended } = this.application;
    const capacity = this.config.get(monitorSettings.listenerQueue);
    const queue = new ListenerQueue(listener, capacity, () => activeJobs.size > 0);
    this.listeners.push(queue);
    // The context has started by the time a program can add a listener to it.
    if (start && ended === undefined) queue.post(start);
  }

  progress(): ApplicationProgress {
    const { totals, activeJobs, activeStages, accumulators } = this.application;
    let tasksDone = totals.partitionsDone;
    let tasksTotal = tasksDone;
    for (const stage of activeStages) {
      tasksDone += stage.partitionsDone;
      tasksTotal += stage.numTasks;
    }
    const waiting = new Map<number, number>();
    for (const job of activeJobs) {
      const skipped = job.skipped();
      for (const { stageId, numTasks } of job.start.stages) {
        if (job.runs.get(stageId)!.length === 0 && !skipped.has(stageId)) waiting.set(stageId, numTasks);
      }
    }
    for (const numTasks of waiting.values()) tasksTotal += numTasks;
    const values = [...accumulators.values()].map(({ name, value }) => [name, String(value)]);
    return { tasksDone, tasksTotal, accumulators: Object.fromEntries(values) };
  }

  async stop(): Promise<void> {
    this.console?.stop();
    clearTimeout(this.uiTimer);
    await Promise.all([(this.ui ??= Promise.resolve(undefined)), this.metricsPort]);
    for (const server of this.servers) server.close();
    await this.eventLog?.close();
    await Promise.all(this.listeners.map((listener) => listener.drain(LISTENER_DRAIN_MILLISECONDS)));
  }

  /** A job is worth more than its UI, so a port that cannot be had is only a warning. */
  private async serve(
    what: string,
    portSetting: Setting<number | undefined>,
    load: ConstructorParameters<typeof LazyServer>[0],
  ): Promise<string | undefined> {
    const { config } = this;
    const server = new LazyServer(load);
    this.servers.push(server);
    try {
      const retries = config.get(monitorSettings.portRetries);
      const port = await server.listen(listenAddress(config), config.get(portSetting)!, retries);
      const url = urlOf(config.get(engineSettings.driverHost) ?? LOOPBACK, port);
      log.info(`${what} is at ${url}`);
      return url;
    } catch (error) {
      log.warn(`${what} is off, for want of a port. Set ${portSetting.key}. (${messageOf(error)})`);
      return undefined;
    }
  }

  private redacted(settings: Record<string, string>): Record<string, string> {
    const pattern = this.config.get(monitorSettings.redaction);
    const hidden = (key: string, value: string): boolean =>
      key !== monitorSettings.redaction.key && !!(pattern?.test(key) || pattern?.test(value));
    return Object.fromEntries(
      Object.entries(settings).map(([key, value]) => [key, redact(hidden(key, value) ? 'secret' : key, value)]),
    );
  }
}
