import { ClusterError, ConfigError } from '../config/errors.js';
import { messageOf } from '../config/message-of.js';
import { ApiError, hasReason } from '../kube/api.js';
import { annotations, driverPodName, labels, OUTCOME_FINALIZER } from '../kube/names.js';
import type { NewPod } from '../kube/pod/build.js';
import type { Pod } from '../kube/pod/verdict.js';
import { LAUNCH_VOLUME } from '../kube/pod/volumes.js';
import { isOwnedBy, type Resource, resources, type Stored } from '../kube/resources.js';
import type { Application } from '../kube/schema/application.js';
import { Cache, keyOf, slim } from './cache.js';
import { Controller, type Surroundings } from './controller.js';
import type { Observation } from './observation.js';
import type { ApplicationAction } from './plan.js';
import { reconcile } from './reconcile.js';
import { driverPodOf, launchOf, secretOf, uiObjectsOf } from './submission.js';

const MAX_STEPS = 8;

interface PodEvent extends Stored {
  involvedObject: { uid: string };
  message: string;
}

/** The attempt cannot be submitted as it stands. */
class Refusal extends ClusterError {}

/** Carries out what `reconcile` decides. */
export class ApplicationController extends Controller<Application> {
  private readonly pods = new Cache<Pod>((pod) =>
    keyOf(pod, pod.metadata.annotations?.[annotations.application] ?? ''),
  );
  private readonly mountFailures = new Map<string, string>();
  private readonly keysOfPods = new Map<string, string>();

  constructor(around: Surroundings, onChange: (application: Application, deleted: boolean) => void) {
    super(around, resources.applications, new Cache<Application>(keyOf));
    this.watch<Application>({
      resource: resources.applications,
      onChange: (application, deleted) => {
        this.into(this.objects)(application, deleted);
        onChange(application, deleted);
      },
    });
    this.watch<Pod>({
      resource: resources.pods,
      query: { labelSelector: `${labels.application},${labels.attempt}` },
      trim: slimPod,
      onChange: (pod, deleted) => {
        if (deleted) this.keysOfPods.delete(pod.metadata.uid);
        else this.keysOfPods.set(pod.metadata.uid, this.pods.keyOf(pod));
        this.into(this.pods)(pod, deleted);
      },
    });
    this.watch<PodEvent>({
      resource: resources.events,
      query: { fieldSelector: 'involvedObject.kind=Pod,reason=FailedMount' },
      onChange: ({ involvedObject: { uid }, message = '' }, deleted) => {
        // The launch Secret follows its pod by a moment, which the kubelet may notice.
        if (message.includes(`"${LAUNCH_VOLUME}"`)) return;
        if (deleted) this.mountFailures.delete(uid);
        else this.mountFailures.set(uid, message);
        if (this.keysOfPods.has(uid)) this.queue.add(this.keysOfPods.get(uid)!);
      },
    });
  }

  /** Takes steps until one changes nothing, so that a pod gets its Secret without queueing again. */
  protected async work(key: string): Promise<number | undefined> {
    const { settings, metrics } = this.around;
    let learned: Pick<Observation, 'confirmed' | 'refusal'> = {};
    for (let steps = 0; steps < MAX_STEPS; steps++) {
      const [application] = this.objects.get(key);
      const observed = { application, pods: this.pods.get(key), mountFailures: this.mountFailures };
      const plan = reconcile({ ...observed, ...learned, now: Date.now(), settings });
      const { actions = [], status, wakeAt = Infinity } = plan;
      try {
        for (const action of actions) await this.perform(action, application);
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
        learned = { refusal: error.message };
        continue;
      }
      if (!application) return undefined;
      const recorded = await this.record(application, plan);
      const ended = status?.attempts?.at(-1);
      if (recorded && ended && ended.number !== application.status?.attempts?.at(-1)?.number)
        metrics.attempts.inc({ outcome: ended.outcome });
      if (status && !recorded) return wakeAt;
      if (!status && actions.every(({ kind }) => kind === 'release')) return wakeAt;
      learned = { confirmed: actions.some(({ kind }) => kind === 'confirmDriver') };
    }
    return Date.now() + 1000;
  }

  private async perform(action: ApplicationAction, application: Application): Promise<void> {
    const { api } = this.around;
    switch (action.kind) {
      case 'confirmDriver':
        return void (await this.readDriver(application));
      case 'createDriver':
        return this.createDriver(application, action.attemptId);
      case 'createSecret':
        return this.createSecret(application, action.attemptId, action.pod);
      case 'openUi':
        return this.openUi(application, action.attemptId);
      case 'scale':
        return this.patch(action.pod, { annotations: { [annotations.instances]: action.instances } });
      case 'stop':
        return this.patch(action.pod, {}, { activeDeadlineSeconds: 1 });
      case 'release': {
        // A merge patch replaces the whole list, so it must be the list that we saw.
        const { finalizers = [], resourceVersion } = action.pod.metadata;
        return this.patch(action.pod, {
          resourceVersion,
          finalizers: finalizers.filter((each) => each !== OUTCOME_FINALIZER),
        });
      }
      case 'deletePod':
        return api.delete(resources.pods, action.pod);
      case 'closeUi':
        return this.closeUi(application);
      case 'deleteApplication':
        return api.delete(resources.applications, application);
    }
  }

  private async patch(pod: Pod, metadata: object, spec?: object): Promise<void> {
    const patched = await this.around.api.patch<Pod>(resources.pods, pod, {
      metadata: { ...metadata, uid: pod.metadata.uid },
      spec,
    });
    if (patched) this.pods.put(slimPod(patched));
    else this.pods.remove(pod);
  }

  private async readDriver({ metadata: { namespace, name } }: Application): Promise<Pod | undefined> {
    const pod = await this.around.api.get<Pod>(resources.pods, namespace, driverPodName(name));
    if (pod && isWatched(pod, name)) this.pods.put(slimPod(pod));
    return pod;
  }

  private async createDriver(application: Application, attemptId: string): Promise<void> {
    const { api, settings, metrics } = this.around;
    const { namespace, creationTimestamp } = application.metadata;
    let pod: NewPod;
    try {
      pod = driverPodOf(application, launchOf(application, attemptId, settings), settings);
    } catch (error) {
      // The API server cannot check the shape of the schemaless fields.
      throw new Refusal(
        error instanceof ConfigError
          ? error.message
          : `The driver's template or another of its fields is malformed: ${messageOf(error)}`,
      );
    }
    try {
      this.pods.put(slimPod(await api.create<Pod>(resources.pods, namespace, pod)));
      if (!application.status?.submissionAttempts && application.metadata.generation === 1) {
        metrics.submissionLatency.observe(Math.max(0, Date.now() - Date.parse(creationTimestamp)) / 1000);
      }
    } catch (error) {
      if (hasReason(error, 'AlreadyExists')) {
        const existing = await this.readDriver(application);
        if (!existing || isWatched(existing, application.metadata.name)) return;
        throw new Refusal(
          `A pod named ${existing.metadata.name} exists, and is not Firesteel's. Delete it, or rename the application.`,
        );
      }
      if (!(error instanceof ApiError && error.refused)) throw error;
      const account = pod.spec.serviceAccountName!;
      const exists = await api.get(resources.serviceAccounts, namespace, account).catch(() => true);
      if (exists || account !== settings.defaults.serviceAccount)
        throw new Refusal(`The driver pod was refused: ${error.message}`);
      const remedy = `Add ${namespace} to the chart's jobNamespaces and run helm upgrade.`;
      throw new Refusal(
        `The namespace ${namespace} is not prepared: it has no service account ${account} with a Role for pods. ${remedy}`,
      );
    }
  }

  private async createSecret(application: Application, attemptId: string, pod: Pod): Promise<void> {
    const { settings } = this.around;
    const secret = secretOf(launchOf(application, attemptId, settings), pod, settings);
    const refusal = await this.ensure(resources.secrets, application, secret);
    if (refusal) throw new Refusal(refusal);
  }

  private async openUi(application: Application, attemptId: string): Promise<void> {
    const { settings } = this.around;
    const { service, ingress } = uiObjectsOf(application, launchOf(application, attemptId, settings), settings);
    const message =
      (service && (await this.ensure(resources.services, application, service))) ??
      (ingress && (await this.ensure(resources.ingresses, application, ingress)));
    // The program can do without its UI.
    if (message) await this.announce(application, { type: 'Warning', reason: 'UIRefused', message });
  }

  /** Creates an object unless it exists. It gives the reason if that is refused. */
  private async ensure(resource: Resource, { metadata }: Application, object: object): Promise<string | undefined> {
    try {
      await this.around.api.create(resource, metadata.namespace, object);
    } catch (error) {
      if (error instanceof ApiError && error.refused)
        return `The driver's ${resource.kind} was refused: ${error.message}`;
      if (!hasReason(error, 'AlreadyExists')) throw error;
    }
    return undefined;
  }

  private async closeUi(application: Application): Promise<void> {
    const { api, log } = this.around;
    const { webUIServiceName, webUIIngressName } = application.status?.driverInfo ?? {};
    const close = async (resource: Resource, name?: string): Promise<void> => {
      const object = name && (await api.get<Stored>(resource, application.metadata.namespace, name));
      if (object && isOwnedBy(object, application)) await api.delete(resource, object);
    };
    // This must not hold up the outcome. What is left goes with the application.
    await Promise.all([
      close(resources.services, webUIServiceName),
      close(resources.ingresses, webUIIngressName),
    ]).catch((error: unknown) => {
      log.warn({ key: keyOf(application), error: messageOf(error) }, 'the UI was not closed');
    });
  }
}

/** Whether the watch on pods brings this one to the application of this name. */
function isWatched({ metadata }: Pod, application: string): boolean {
  const marks = metadata.labels ?? {};
  return (
    labels.application in marks &&
    labels.attempt in marks &&
    metadata.annotations?.[annotations.application] === application
  );
}

function slimPod({ metadata, spec, status }: Pod): Pod {
  const { phase, reason, message, conditions, containerStatuses, initContainerStatuses } = status ?? {};
  return slim({
    metadata,
    spec: { activeDeadlineSeconds: spec?.activeDeadlineSeconds },
    status: { phase, reason, message, conditions, containerStatuses, initContainerStatuses },
  });
}
