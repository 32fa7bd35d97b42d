import { randomBytes } from 'node:crypto';
import { totalmem } from 'node:os';
import type { ProviderContext } from '../cluster/provider.js';
import type { Config } from '../config/config.js';
import { ConfigError } from '../config/errors.js';
import { executorVariables } from '../config/executor-variables.js';
import { type Master, parseMaster } from '../config/master.js';
import { engineSettings } from '../config/settings/engine.js';
import { Executor } from '../executor/executor.js';
import type { Application, DriverApi, ExecutorApi } from '../executor/protocol.js';
import { linkedPair } from '../rpc/link.js';
import type { Listener } from '../rpc/socket.js';
import type { Policy } from '../scheduler/types.js';
import { EmbeddedTracker, type MapOutputTracker } from '../shuffle/tracker.js';
import type { ExecutorPool } from './executor-pool.js';

const GiB = 2 ** 30;

/** What the master URL and the settings amount to: how many executors of what size, and how they are had. */
export class Deployment {
  readonly master: Master;
  readonly application: Application;
  readonly executors: number;
  readonly policy: Policy;
  private readonly secret = process.env[executorVariables.secret] || randomBytes(32).toString('hex');
  private listener?: Listener;

  constructor(
    private readonly config: Config,
    appId: string,
  ) {
    const master = (this.master = parseMaster(config.get(engineSettings.master)));
    const memory = config.get(engineSettings.memory);
    let size = { cores: config.get(engineSettings.cores), memoryBytes: memory ?? GiB };
    this.executors = config.get(engineSettings.instances);
    if (master.kind === 'local') {
      const machine = Math.min(totalmem(), process.constrainedMemory() || Infinity);
      size = { cores: master.threads, memoryBytes: memory ?? Math.min(master.threads * GiB, machine / 2) };
      this.executors = 1;
    } else if (master.kind === 'local-cluster') {
      if (master.memoryMiB < 64)
        throw new ConfigError(`The executors of a local-cluster need at least 64 MiB, not ${master.memoryMiB}.`);
      size = { cores: master.cores, memoryBytes: memory ?? master.memoryMiB * 2 ** 20 };
      this.executors = master.executors;
    } else if (!process.env.KUBERNETES_SERVICE_HOST || !config.get(engineSettings.driverHost)) {
      throw new ConfigError(
        'A driver with a k8s:// master runs in a pod. Start it with `firesteel submit --master k8s://…`, or apply a SparkApplication.',
      );
    }
    if (config.get(engineSettings.minExecutors) > config.get(engineSettings.maxExecutors)) {
      throw new ConfigError(`${engineSettings.minExecutors.key} is greater than ${engineSettings.maxExecutors.key}.`);
    }
    this.application = { appId, settings: config.entries, ...size };
    this.policy = policyOf(config, master);
  }

  async openTracker(): Promise<MapOutputTracker> {
    if (!this.config.get(engineSettings.trackerUrl)) return new EmbeddedTracker();
    const { RedisTracker } = await import('../shuffle/redis-tracker.js');
    const password = process.env[executorVariables.trackerPassword];
    return new RedisTracker(this.config, { appId: this.application.appId, secret: this.secret, password });
  }

  /** The executor of `local[N]`: the same as any other, but for its link. */
  startInProcess(pool: ExecutorPool, tracker: Promise<MapOutputTracker>): void {
    const [toDriver, toExecutor] = linkedPair<DriverApi, ExecutorApi>();
    new Executor(this.application, { executorId: 'driver', driver: toDriver, tracker });
    pool.target = 1;
    pool.connect(pool.expect('driver'), toExecutor);
    toDriver.send('ready', undefined);
  }

  /** Listens for executors, and gives the pool a way to start them. */
  async startProvider(pool: ExecutorPool, callbacks: Pick<ProviderContext, 'onResize' | 'onFatal'>): Promise<void> {
    const { config, secret } = this;
    const inPod = this.master.kind === 'kubernetes';
    const host = inPod ? config.get(engineSettings.driverHost)! : '127.0.0.1';
    const { listen } = await import('../rpc/socket.js');
    this.listener = await listen<ExecutorApi>({ host, port: config.get(engineSettings.driverPort) }, secret, (link) =>
      pool.accept(link),
    );
    const context: ProviderContext = {
      ...callbacks,
      config,
      secret,
      driverAddress: `${host.includes(':') ? `[${host}]` : host}:${this.listener.port}`,
      onEnded: (id, reason, crashed) => pool.lose(id, reason, crashed, false),
    };
    pool.provider = inPod
      ? await (await import('../cluster/pod-provider.js')).createPodProvider(context)
      : new (await import('../cluster/process-provider.js')).ProcessProvider(context);
  }

  close(): void {
    this.listener?.close();
  }
}

function policyOf(config: Config, master: Master): Policy {
  const { maxTaskFailures, speculationMultiplier, speculationQuantile } = engineSettings;
  const isSet = maxTaskFailures.key in config.entries;
  return {
    maxTaskFailures:
      master.kind === 'local'
        ? (master.maxFailures ?? (isSet ? config.get(maxTaskFailures) : 1))
        : config.get(maxTaskFailures),
    maxMishaps: Math.max(
      config.get(engineSettings.maxStageAttempts),
      config.get(engineSettings.localDirs)?.length ?? 0,
    ),
    localityWaitMs: config.get(engineSettings.localityWait),
    excludes: config.get(engineSettings.exclusion),
    speculation: config.get(engineSettings.speculation)
      ? { multiplier: config.get(speculationMultiplier), quantile: config.get(speculationQuantile) }
      : undefined,
  };
}
