import { setTimeout as sleep } from 'node:timers/promises';
import { ClusterError } from '../config/errors.js';
import { executorVariables } from '../config/executor-variables.js';
import { log } from '../config/log.js';
import { messageOf } from '../config/message-of.js';
import { engineSettings } from '../config/settings/engine.js';
import { kubernetesSettings } from '../config/settings/kubernetes.js';
import { ApiError, hasReason, KubeApi } from '../kube/api.js';
import { podCredentials } from '../kube/credentials.js';
import { Informer } from '../kube/informer.js';
import { type Launch, podVariables, readLaunch } from '../kube/launch.js';
import { annotations, driverPodName, fitName, labels } from '../kube/names.js';
import { buildPod, literal, type NewPod } from '../kube/pod/build.js';
import { type Pod, roleOf, verdictOf } from '../kube/pod/verdict.js';
import { ownedBy, resources } from '../kube/resources.js';
import { PodReporter } from './pod-reporter.js';
import type { ApplicationProgress, ExecutorProvider, ProviderContext } from './provider.js';

const RETRY_MS = 2000;

interface Executor {
  name: string;
  pod?: Pod;
  running: boolean;
  /** Why it has not started. */
  trouble?: string;
}

/** Counts on from one context of a program to the next, whose predecessor's pods may not be gone yet. */
let podsNamed = 0;

export async function createPodProvider(context: ProviderContext): Promise<ExecutorProvider> {
  return PodProvider.start(new KubeApi(podCredentials()), readLaunch(), context);
}

/** Executors as pods that the driver's pod owns. A watch tells when one ends, so no one waits for a time-out. */
export class PodProvider implements ExecutorProvider {
  private readonly executors = new Map<string, Executor>();
  private readonly deletions = new Set<Promise<void>>();
  private readonly informer: Informer<Pod>;
  private readonly reporter: PodReporter;
  private instances: string | undefined;
  private creating = Promise.resolve();
  private starvation?: NodeJS.Timeout;
  private stopped = false;

  static async start(api: KubeApi, attempt: Launch, context: ProviderContext): Promise<PodProvider> {
    const name = driverPodName(attempt.name);
    const driver = await api.get<Pod>(resources.pods, attempt.namespace, name).catch((error: unknown) => {
      throw explained(error);
    });
    if (!driver) throw new ClusterError(`The driver's pod, ${name}, is gone.`);
    return new PodProvider(api, attempt, context, driver);
  }

  private constructor(
    private readonly api: KubeApi,
    private readonly attempt: Launch,
    private readonly context: ProviderContext,
    private readonly driver: Pod,
  ) {
    this.instances = attempt.conf[engineSettings.instances.key] ?? engineSettings.instances.fallback;
    this.reporter = new PodReporter(api, driver);
    this.informer = new Informer<Pod>(api, {
      resource: resources.pods,
      namespace: attempt.namespace,
      query: { labelSelector: `${labels.attempt}=${attempt.attemptId}` },
      unref: true,
      onChange: (pod, deleted) =>
        roleOf(pod) === 'driver' ? this.driverChanged(pod) : this.executorChanged(pod, deleted),
      onError: (error) => {
        if (hasReason(error, 'Forbidden')) context.onFatal(explained(error));
        else log.warn(`The watch on executor pods broke, and starts again: ${messageOf(error)}`);
      },
    });
  }

  launch(id: string): void {
    this.executors.set(id, { name: this.nextName(), running: false });
    // One at a time: under a full quota, a thousand executors must not be a thousand refused requests.
    this.creating = this.creating.then(() => this.create(id));
    this.watchForStarvation();
  }

  release(id: string): void {
    const pod = this.executors.get(id)?.pod;
    this.executors.delete(id);
    if (pod) this.delete(pod);
    this.watchForStarvation();
  }

  report({ tasksDone, tasksTotal, accumulators }: ApplicationProgress): void {
    this.reporter.update({ progress: `${tasksDone}/${tasksTotal}`, accumulators });
  }

  async stop(): Promise<void> {
    this.stopped = true;
    this.informer.stop();
    for (const id of [...this.executors.keys()]) {
      // With deleteOnTermination off, an executor ends by itself when its driver hangs up.
      if (this.keepsPods && this.executors.get(id)?.running) this.executors.delete(id);
      else this.release(id);
    }
    this.watchForStarvation();
    await Promise.all([this.reporter.flush(), ...this.deletions]);
  }

  private get keepsPods(): boolean {
    return !this.context.config.get(kubernetesSettings.deleteOnTermination);
  }

  private nextName(): string {
    return fitName(this.attempt.name, `-exec-${++podsNamed}`);
  }

  private podOf(id: string, name: string): NewPod {
    const packages = process.env[podVariables.packages];
    return buildPod(this.attempt, 'executor', this.context.config, {
      metadata: { name, labels: { [labels.executorId]: id }, ownerReferences: ownedBy(resources.pods, this.driver) },
      env: [
        literal(executorVariables.id, id),
        literal(executorVariables.driver, this.context.driverAddress),
        ...(packages ? [literal(podVariables.packages, packages)] : []),
      ],
      ipVariable: executorVariables.host,
      secretVariables: [executorVariables.secret, executorVariables.trackerPassword],
    });
  }

  private async create(id: string): Promise<void> {
    const { namespace, attemptId } = this.attempt;
    for (let executor; (executor = this.executors.get(id)) && !executor.pod;) {
      try {
        const pod = await this.api.create<Pod>(resources.pods, namespace, this.podOf(id, executor.name));
        executor.pod ??= pod;
        if (!this.executors.has(id)) this.delete(pod);
      } catch (error) {
        if (hasReason(error, 'AlreadyExists')) {
          // Either a request whose answer was lost made it, or it is someone else's.
          const pod = await this.api.get<Pod>(resources.pods, namespace, executor.name).catch(() => undefined);
          const found = pod?.metadata.labels;
          if (found?.[labels.attempt] === attemptId && found[labels.executorId] === id) executor.pod ??= pod;
          else if (pod) executor.name = this.nextName();
          else await sleep(RETRY_MS, undefined, { ref: false });
          continue;
        }
        executor.trouble = `Executor pods cannot be created: ${messageOf(error)}`;
        // A full quota is Forbidden too, and may clear. A pod that is invalid stays so.
        const invalid =
          error instanceof ApiError ? error.refused && error.status !== 403 : !(error instanceof ClusterError);
        if (invalid) return this.context.onFatal(new ClusterError(executor.trouble, { cause: error }));
        log.warnOnce(executor.trouble);
        this.reporter.update({ trouble: executor.trouble });
        await sleep(RETRY_MS, undefined, { ref: false });
      }
    }
    this.reporter.update({ trouble: undefined });
  }

  private delete(pod: Pod): void {
    const deletion = this.api
      .delete(resources.pods, pod)
      .catch((error: unknown) => log.warn(`Pod ${pod.metadata.name} is left for the operator: ${messageOf(error)}`))
      .finally(() => this.deletions.delete(deletion));
    this.deletions.add(deletion);
  }

  private driverChanged({ metadata }: Pod): void {
    const asked = metadata.annotations?.[annotations.instances];
    if (asked === this.instances || !/^[1-9]\d*$/.test(asked ?? '')) return;
    this.instances = asked;
    if (!this.context.config.get(engineSettings.dynamicAllocation)) this.context.onResize(Number(asked));
  }

  private executorChanged(pod: Pod, deleted: boolean): void {
    const id = pod.metadata.labels?.[labels.executorId] ?? '';
    const executor = this.executors.get(id);
    if (executor?.name !== pod.metadata.name) return;
    executor.pod = pod;
    const verdict = verdictOf(pod);
    if (!deleted && (verdict.kind === 'pending' || verdict.kind === 'running')) {
      executor.running = verdict.kind === 'running';
      executor.trouble = verdict.kind === 'pending' ? verdict.trouble?.message : undefined;
    } else {
      this.executors.delete(id);
      if (!deleted && !this.keepsPods) this.delete(pod);
      if (verdict.kind === 'failed') this.reporter.executorFailed(executor.name);
      const reason =
        'message' in verdict
          ? verdict.message
          : pod.metadata.deletionTimestamp || deleted
            ? 'The executor pod was deleted.'
            : 'The executor exited.';
      this.context.onEnded(id, reason, verdict.kind === 'failed');
    }
    this.watchForStarvation();
  }

  /** Executors that cannot start only slow an application that has others. One that has none would wait for ever. */
  private watchForStarvation(): void {
    const executors = (): Executor[] => [...this.executors.values()];
    if (this.stopped || this.executors.size === 0 || executors().some(({ running }) => running)) {
      clearTimeout(this.starvation);
      this.starvation = undefined;
      return;
    }
    const timeoutMs = this.context.config.get(kubernetesSettings.executorTimeout);
    this.starvation ??= setTimeout(
      () => {
        const why = executors().find(({ trouble }) => trouble)?.trouble ?? "The pods' events say why.";
        this.context.onFatal(
          new ClusterError(`No executor started in ${timeoutMs / 1000} s (startTimeoutSeconds). ${why}`),
        );
      },
      Math.min(timeoutMs, 2 ** 31 - 1),
    ).unref();
  }
}

function explained(error: unknown): Error {
  const remedy =
    "The driver's service account must get, list, watch, create, patch and delete pods. Leave driver.serviceAccount unset, or add it to the chart's serviceAccount.others.";
  return new ClusterError(hasReason(error, 'Forbidden') ? `${messageOf(error)}. ${remedy}` : messageOf(error), {
    cause: error,
  });
}
