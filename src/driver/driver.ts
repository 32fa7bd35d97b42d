import { randomUUID } from 'node:crypto';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Config } from '../config/config.js';
import { CancelledError } from '../config/errors.js';
import { version } from '../config/package.js';
import { engineSettings } from '../config/settings/engine.js';
import { planMemory } from '../executor/memory.js';
import { closePerThreadValues } from '../executor/shared/per-thread.js';
import { driverFiles } from '../executor/shared/spark-files.js';
import { Monitor } from '../monitor/monitor.js';
import { cutStages } from '../plan/stage.js';
import { Scheduler } from '../scheduler/scheduler.js';
import type { MapOutputTracker } from '../shuffle/tracker.js';
import { createScratch, removeScratch } from '../storage/scratch.js';
import { AccumulatorLedger } from './accumulator-ledger.js';
import { AssetServer } from './asset-server.js';
import { Cleaner } from './cleaner.js';
import { Deployment } from './deployment.js';
import { Dispatcher } from './dispatcher.js';
import { DynamicAllocation } from './dynamic-allocation.js';
import { ExecutorPool, type ExecutorServices, type Member, type PoolListener } from './executor-pool.js';
import { Job, type JobRequest } from './job.js';
import { JobStage } from './job-stage.js';
import { ShufflePublisher } from './shuffle-publisher.js';

const REPORT_MS = 1000;

/** Everything behind a `SparkContext`, wired together. */
export class Driver {
  readonly appId: string;
  readonly deployment: Deployment;
  readonly monitor: Monitor;
  readonly ledger: AccumulatorLedger;
  readonly assets = new AssetServer();
  readonly cleaner = new Cleaner();
  /** How often each shuffle has come out differently when it was run again. */
  readonly regenerations = new Map<number, number>();
  /** Resolves when jobs can be submitted. */
  readonly ready: Promise<void>;
  private readonly scheduler: Scheduler;
  private readonly pool: ExecutorPool;
  private readonly dispatcher: Dispatcher;
  private readonly tracker: Promise<MapOutputTracker>;
  private readonly publisher: ShufflePublisher;
  private readonly started: Promise<void>;
  private allocation?: DynamicAllocation;
  private reporter?: NodeJS.Timeout;
  private fatal?: Error;
  private scratch: string[] = [];
  private readonly removeFiles = (): void => removeScratch(this.scratch);
  private nextJobId = 0;
  private nextStageId = 0;

  constructor(readonly config: Config) {
    const appId = (this.appId = config.get(engineSettings.appId) ?? `spark-${randomUUID().replaceAll('-', '')}`);
    const deployment = (this.deployment = new Deployment(config, appId));
    this.monitor = new Monitor(config, {
      cancelJob: (jobId) => this.abort(jobId, new CancelledError(`Job ${jobId} was cancelled in the UI.`)),
    });
    this.scheduler = new Scheduler(deployment.policy);
    this.tracker = deployment.openTracker();
    this.tracker.catch(() => {});
    this.pool = new ExecutorPool(config, deployment.application, this.poolListener());
    try {
      if (deployment.master.kind === 'local') deployment.startInProcess(this.pool, this.tracker);
    } catch (error) {
      void Promise.allSettled([this.monitor.stop(), this.pool.stop()]);
      throw error;
    }
    this.monitor.post({
      type: 'applicationStart',
      time: Date.now(),
      appId,
      appName: config.get(engineSettings.appName),
      version,
      settings: config.entries,
    });
    this.ledger = new AccumulatorLedger((id, name, value) =>
      this.monitor.post({ type: 'accumulatorValue', time: Date.now(), id, name, value }),
    );
    this.publisher = new ShufflePublisher(this.tracker, this.scheduler.graph.shuffles, this.pool);
    this.dispatcher = new Dispatcher(this.scheduler, this.pool, this.monitor, this.ledger, {
      onComplete: (shuffleId) => {
        const { version, bytes } = this.scheduler.graph.shuffles.get(shuffleId)!;
        this.cleaner.noteBytes(bytes);
        // If this fails, the first reducer to miss the entry asks again, and reports the error.
        this.publisher.publish({ shuffleId, version }).catch(() => {});
      },
      onRegenerated: (shuffleId, rddIds) => {
        this.regenerations.set(shuffleId, (this.regenerations.get(shuffleId) ?? 0) + 1);
        for (const rddId of rddIds) this.pool.forget('rdd', rddId);
      },
    });
    this.started = deployment.master.kind === 'local' ? Promise.resolve() : this.startExecutors();
    this.ready = Promise.all([this.started, this.tracker]).then(() => this.pool.whenMostlyReady());
    this.ready.catch(() => {});
  }

  submit(request: JobRequest): Job {
    if (this.fatal) throw this.fatal;
    const byShuffle = new Map<number | undefined, JobStage>();
    const stages = cutStages(request.node).map((stage) => {
      const parents = new Map([...stage.parents.keys()].map((id) => [id, byShuffle.get(id)!]));
      byShuffle.set(stage.writes?.shuffleId, new JobStage(this.nextStageId++, stage, parents));
      if (stage.shuffle)
        this.cleaner.watch(stage.shuffle.definition.op, this.releaseShuffle.bind(this, stage.writes!.shuffleId));
      for (const node of stage.members) if (node.storage) this.cleaner.watch(node, this.unpersist.bind(this, node.id));
      return byShuffle.get(stage.writes?.shuffleId)!;
    });
    const job = new Job(this.nextJobId++, request, this.config.get(engineSettings.maxResultSize), () =>
      this.scratchPath(randomUUID()),
    );
    const infos = stages.map((stage) => stage.describe((rddId, size) => this.scheduler.blocks.isCached(rddId, size)));
    const { name, group, description, partitions } = request;
    Object.assign(infos.at(-1)!, { name, numTasks: partitions.length });
    this.monitor.post({ type: 'jobStart', time: Date.now(), jobId: job.id, name, group, description, stages: infos });
    if (this.dispatcher.jobs.size === 0) this.pool.forgiveCrashes();
    this.dispatcher.submit(job, stages);
    this.cleaner.collectIfDue();
    return job;
  }

  abort(jobId: number, error: Error): void {
    this.dispatcher.abort(jobId, error);
  }

  unpersist(rddId: number): void {
    if (!this.scheduler.blocks.has(rddId)) return;
    this.dispatcher.dispatch({ type: 'rddReleased', rddId });
    this.ledger.forget(`rdd ${rddId}`);
    this.pool.forget('rdd', rddId);
    this.monitor.post({ type: 'unpersist', time: Date.now(), rddId });
  }

  releaseBroadcast(id: number, forGood: boolean): void {
    if (forGood) this.assets.broadcasts.delete(id);
    this.pool.forget('broadcast', id);
  }

  /** A path in the driver's own scratch folder, which is made when first needed. */
  scratchPath(name: string): string {
    if (this.scratch.length === 0) {
      this.scratch = createScratch((this.config.get(engineSettings.localDirs) ?? [tmpdir()]).slice(0, 1));
      process.on('exit', this.removeFiles);
    }
    return join(this.scratch[0], name);
  }

  async stop(): Promise<void> {
    await this.started.catch(() => {});
    this.allocation?.stop();
    clearInterval(this.reporter);
    this.ledger.settle();
    this.ledger.close();
    driverFiles.clear();
    this.reportProgress();
    await Promise.allSettled([
      this.pool.stop(),
      closePerThreadValues(),
      this.tracker.then((tracker) => tracker.close()),
    ]);
    this.deployment.close();
    this.removeFiles();
    process.off('exit', this.removeFiles);
    this.monitor.post({ type: 'applicationEnd', time: Date.now() });
    await this.monitor.stop();
  }

  private async startExecutors(): Promise<void> {
    const { config, pool, deployment } = this;
    await deployment.startProvider(pool, {
      onResize: (count) => pool.resize(count),
      onFatal: (error) => {
        this.abortAll((this.fatal = error));
        pool.resize(0);
      },
    });
    if (!config.get(engineSettings.dynamicAllocation)) pool.resize(deployment.executors);
    else
      this.allocation = new DynamicAllocation(config, deployment.application.cores, pool, this.scheduler, () =>
        this.cleaner.collect(),
      );
    if (pool.provider!.report) this.reporter = setInterval(() => this.reportProgress(), REPORT_MS).unref();
  }

  private reportProgress(): void {
    this.pool.provider?.report?.(this.monitor.progress());
  }

  private abortAll(error: Error): void {
    for (const jobId of [...this.dispatcher.jobs.keys()]) this.abort(jobId, error);
  }

  private releaseShuffle(shuffleId: number): void {
    this.dispatcher.dispatch({ type: 'shuffleReleased', shuffleId });
    this.ledger.forget(`shuffle ${shuffleId}`);
    this.regenerations.delete(shuffleId);
    this.pool.forget('shuffle', shuffleId);
    this.tracker.then((tracker) => tracker.release(shuffleId)).catch(() => {});
  }

  private poolListener(): PoolListener {
    const { cores } = this.deployment.application;
    return {
      servicesFor: (member) => this.servicesFor(member),
      onAdded: ({ id: executorId, address }) => {
        const { host, port } = address ?? { host: 'localhost', port: 0 };
        const maxMemory = Math.round(planMemory(this.deployment.application).storageBytes);
        this.monitor.post({ type: 'executorAdded', time: Date.now(), executorId, host, port, cores, maxMemory });
        this.dispatcher.dispatch({ type: 'executorAdded', executorId, host, cores });
      },
      onHeartbeat: ({ id: executorId }, residentBytes, trackerLookups) =>
        this.monitor.post({ type: 'executorMetrics', time: Date.now(), executorId, residentBytes, trackerLookups }),
      onLeaving: ({ id: executorId }) => this.dispatcher.dispatch({ type: 'executorLeaving', executorId }),
      onLost: ({ id: executorId }, reason, crashed) => {
        this.dispatcher.dispatch({ type: 'executorLost', executorId, reason, crashed });
        this.monitor.post({ type: 'executorRemoved', time: Date.now(), executorId, reason });
      },
      onExhausted: (error) => this.abortAll(error),
    };
  }

  private servicesFor({ id: executorId, link }: Member): ExecutorServices {
    return {
      deliver: (taskId, frames) => this.dispatcher.deliver(taskId, frames),
      taskEnded: (taskId, outcome) => this.dispatcher.taskEnded(taskId, outcome),
      lookup: async (shuffle) => (await this.tracker).lookup(shuffle),
      republish: (shuffle) => this.publisher.publish(shuffle),
      download: (asset, offset) => this.assets.download(asset, offset),
      blockUpdated: (status, thread) => {
        const { rddId, partition, memoryBytes, diskBytes } = status;
        const isHeld = memoryBytes + diskBytes > 0;
        // A task that was running when its RDD was unpersisted may still store a block.
        if (!this.scheduler.blocks.has(rddId)) return isHeld ? link!.send('forget', 'rdd', rddId) : undefined;
        this.monitor.post({ type: 'blockUpdated', time: Date.now(), executorId, ...status });
        this.dispatcher.dispatch({ type: 'blockUpdated', block: { rddId, partition }, executorId, isHeld, thread });
      },
    };
  }
}
