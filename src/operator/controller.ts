import type { Logger } from 'pino';
import { messageOf } from '../config/message-of.js';
import { hasReason, type KubeApi } from '../kube/api.js';
import { Informer, type InformerOptions } from '../kube/informer.js';
import { clip } from '../kube/report.js';
import type { Resource, Stored } from '../kube/resources.js';
import { resources } from '../kube/resources.js';
import { type Cache, keyOf, slim } from './cache.js';
import type { FirstLists } from './first-lists.js';
import type { OperatorMetrics } from './metrics.js';
import { type Notice, type Plan, timestamp } from './plan.js';
import type { OperatorSettings } from './settings.js';
import { canonical } from './spec-hash.js';
import { WorkQueue } from './work-queue.js';

const CONCURRENCY = 16;

export interface Surroundings {
  api: KubeApi;
  settings: OperatorSettings;
  log: Logger;
  metrics: OperatorMetrics;
  firstLists: FirstLists;
  /** Throws if the lease may have passed to another operator. */
  assertLeader(): void;
}

/** What the two controllers share: watches that feed a queue, and the writing of status and events. */
export abstract class Controller<T extends Stored & { status?: object }> {
  readonly queue = new WorkQueue({
    concurrency: CONCURRENCY,
    work: async (key) => {
      if (this.around.firstLists.defer(key, () => this.queue.add(key))) return undefined;
      this.around.assertLeader();
      const done = this.around.metrics.reconcileDuration.startTimer();
      return this.work(key).finally(done);
    },
    onError: (key, error, failures) => {
      const { log, metrics } = this.around;
      // Someone wrote first. The watch brings their version, and with it another turn.
      if (hasReason(error, 'Conflict') && failures < 5) return log.debug({ key }, 'conflict');
      metrics.reconcileErrors.inc();
      log.error({ key, kind: this.resource.kind, failures, error: messageOf(error) }, 'reconciling failed');
      const [object] = this.objects.get(key);
      const notice: Notice = { type: 'Warning', reason: 'ReconcileFailed', message: messageOf(error) };
      if (object && Number.isInteger(Math.log2(failures))) void this.announce(object, notice);
    },
  });

  private readonly informers: { stop(): void }[] = [];

  constructor(
    protected readonly around: Surroundings,
    private readonly resource: Resource,
    readonly objects: Cache<T>,
  ) {}

  /** Reconciles one key, and gives the time at which to do so again, as `WorkQueue` asks. */
  protected abstract work(key: string): Promise<number | undefined>;

  async stop(): Promise<void> {
    for (const informer of this.informers) informer.stop();
    await this.queue.stop();
  }

  protected watch<O extends Stored>(options: Omit<InformerOptions<O>, 'onError'>): void {
    const { api, settings, log, firstLists } = this.around;
    for (const namespace of settings.namespaces.length > 0 ? settings.namespaces : [undefined]) {
      const onError = (error: unknown): void =>
        log.warn({ namespace, kind: options.resource.kind, error: messageOf(error) }, 'watch failed');
      const informer = new Informer(api, { trim: slim, ...options, namespace, onError });
      this.informers.push(informer);
      firstLists.expect(namespace, informer.synced);
    }
  }

  /** Keeps a cache in step with a watch, and queues the key of what changed. */
  protected into<O extends Stored>(cache: Cache<O>): (object: O, deleted: boolean) => void {
    return (object, deleted) => {
      if (deleted) cache.remove(object);
      if (deleted || cache.put(object)) this.queue.add(cache.keyOf(object));
    };
  }

  /** Writes a plan's status if it differs, and then its events. It fails if the object has changed since it was read. */
  protected async record(object: T, { status, events = [] }: Plan<T['status'], unknown>): Promise<boolean> {
    if (!status || canonical(status) === canonical(object.status)) return false;
    this.objects.put(slim(await this.around.api.replace(this.resource, { ...object, status }, '/status')));
    await Promise.all(events.map((notice) => this.announce(object, notice)));
    return true;
  }

  protected async announce(object: T, { type, reason, message }: Notice): Promise<void> {
    const { api, log } = this.around;
    const { name, namespace, uid } = object.metadata;
    const { apiVersion, kind } = this.resource;
    const now = timestamp(Date.now());
    log[type === 'Warning' ? 'warn' : 'info']({ key: keyOf(object), kind, reason }, clip(message, 1024));
    const event = {
      metadata: { generateName: `${name.slice(0, 50).replace(/\W+$/, '')}-` },
      involvedObject: { apiVersion, kind, name, namespace, uid },
      source: { component: 'firesteel-operator' },
      ...{ type, reason, message: clip(message, 1024), count: 1, firstTimestamp: now, lastTimestamp: now },
    };
    await api.create(resources.events, namespace, event).catch((error: unknown) => {
      log.warn({ key: keyOf(object), error: messageOf(error) }, 'event lost');
    });
  }
}
