import { engineSettings } from '../config/settings/engine.js';
import { kubernetesSettings } from '../config/settings/kubernetes.js';
import { annotations, attemptId, driverPodName, labels, OUTCOME_FINALIZER } from '../kube/names.js';
import { confOf } from '../kube/pod/conf.js';
import { isOver, type Pod, roleOf, type Trouble, verdictOf } from '../kube/pod/verdict.js';
import { clip, reportOf } from '../kube/report.js';
import { isOwnedBy } from '../kube/resources.js';
import { type Application, applicationSpecSchema } from '../kube/schema/application.js';
import { ignoredFieldsIn } from '../kube/schema/fields.js';
import type { ApplicationStatus, Outcome } from '../kube/schema/status.js';
import { type ApplicationAction, conditionsOf, type Notice, type Plan, timestamp } from './plan.js';
import type { OperatorSettings } from './settings.js';
import { specHash } from './spec-hash.js';
import { driverInfoOf, launchOf } from './submission.js';
import {
  beginAttempt,
  endAttempt,
  fail,
  inState,
  isFinished,
  isOpen,
  restart,
  stateOf,
  suspend,
} from './transitions.js';

/** How long a container beside the main one, such as a log shipper, may go on after it. */
const LINGER_MS = 30_000;
/** How long after a pod's grace period its node may take to report the end. */
const SILENT_NODE_MS = 30_000;
const WAIT_MS = 10_000;

export interface Observation {
  application?: Application;
  /** All pods that carry the application's name, also those of an earlier application of that name. */
  pods: Pod[];
  /** The kubelet's complaints about volumes, by pod UID. They show only in events. */
  mountFailures?: ReadonlyMap<string, string>;
  /** Whether `pods` has the API server's own word on the driver pod. */
  confirmed?: boolean;
  /** Why the objects of the next attempt were just refused. */
  refusal?: string;
  now: number;
  settings: OperatorSettings;
}

export type ApplicationPlan = Plan<ApplicationStatus, ApplicationAction>;
type Step = ApplicationPlan & { trouble?: Trouble };
type Seen = Observation & { application: Application; status: ApplicationStatus; deadline: number };

/** The next step for one application. It does no I/O and reads no clock. */
export function reconcile(observation: Observation): ApplicationPlan {
  const { application, pods, now } = observation;
  if (!application || application.metadata.deletionTimestamp) return { actions: pods.flatMap(release) };

  const { status = {}, spec, metadata } = application;
  const deadline = after(status.startTime, spec.activeDeadlineSeconds);
  const seen = { ...observation, application, status, deadline };
  const { trouble, ...step } = isOpen(status) ? follow(seen) : between(seen);
  if (!step.status) return step;

  const state = stateOf(step.status);
  const finished = isFinished(step.status);
  const holds = {
    Ready: state === 'RUNNING' || state === 'COMPLETED',
    Reconciling: state === undefined || state === 'SUBMITTED' || state === 'PENDING_RERUN',
    Stalled: state === 'FAILED',
    Complete: state === 'COMPLETED',
    Failed: state === 'FAILED',
    Finished: finished,
  };
  const about = {
    reason:
      trouble?.reason ??
      (state ?? 'NEW').toLowerCase().replace(/(?:^|_)(.)/g, (_, letter: string) => letter.toUpperCase()),
    message: clip(trouble?.message ?? step.status.applicationState?.errorMessage ?? '', 256),
    observedGeneration: metadata.generation,
  };
  const isNews = trouble && status.conditions?.[0]?.message !== about.message;
  return {
    ...step,
    status: {
      ...step.status,
      observedGeneration: metadata.generation,
      conditions: conditionsOf(holds, about, status.conditions, now),
    },
    events: [...(step.events ?? []), ...(isNews ? [{ type: 'Warning' as const, ...trouble }] : [])],
  };
}

/** An attempt is open. */
function follow(seen: Seen): Step {
  const { application, status, deadline, now } = seen;
  const { spec } = application;
  const pods = seen.pods.filter((pod) => attemptOf(pod) === status.sparkApplicationId);
  const driver = pods.find((pod) => roleOf(pod) === 'driver');
  if (!driver && !seen.confirmed) return { actions: [{ kind: 'confirmDriver' }] };

  const report = reportOf(driver);
  const executors = pods.filter((pod) => pod !== driver).map((pod) => ({ pod, verdict: verdictOf(pod) }));
  const live = executors.filter(({ verdict }) => verdict.kind === 'pending' || verdict.kind === 'running');
  const current: ApplicationStatus = {
    ...status,
    progress: report.progress ?? status.progress,
    accumulators: report.accumulators ?? status.accumulators,
    runningExecutors: live.filter(({ verdict }) => verdict.kind === 'running').length,
    executorState: Object.fromEntries([
      ...live.map(({ pod, verdict }) => [pod.metadata.name, verdict.kind.toUpperCase()]),
      ...(report.failedExecutors ?? []).map((name) => [name, 'FAILED']),
    ]),
  };
  const end = (outcome: Outcome, message?: string): Step => ({
    ...endAttempt(application, current, outcome, now, message),
    actions: status.driverInfo?.webUIServiceName ? [{ kind: 'closeUi' }] : [],
  });

  if (specHash(spec) !== status.specHash) return end('Edited');
  const verdict = driver && verdictOf(driver);
  if (verdict?.kind === 'succeeded') return end('Succeeded');
  if (verdict?.kind === 'failed') return end('Failed', verdict.message);
  if (spec.suspend) return end('Suspended');
  if (now >= deadline) return end('DeadlineExceeded', pastDeadline(application));
  if (!driver || !verdict) return end('Disrupted', 'The driver pod was deleted.');
  if (verdict.kind === 'disrupted') return end('Disrupted', verdict.message);
  const givenUpAt = after(driver.metadata.deletionTimestamp, verdict.kind === 'pending' ? 0 : SILENT_NODE_MS / 1000);
  if (now >= givenUpAt) return end('Disrupted', 'The driver pod was deleted.');

  const troubleOf = (pod: Pod): Trouble | undefined => {
    const found = verdictOf(pod);
    const mount = seen.mountFailures?.get(pod.metadata.uid);
    return found.kind !== 'pending'
      ? undefined
      : (found.trouble ?? (mount ? { reason: 'FailedMount', message: mount } : undefined));
  };
  const wakeAt = Math.min(deadline, givenUpAt);
  if (verdict.kind === 'pending' && stateOf(status) === 'SUBMITTED') {
    const trouble = troubleOf(driver);
    const seconds = spec.startTimeoutSeconds ?? 300;
    const timeoutAt = after(status.lastSubmissionAttemptTime, seconds);
    const late = `The driver did not start in ${seconds} s (startTimeoutSeconds). ${trouble?.message ?? ''}`.trim();
    if (now >= timeoutAt) return end('SubmissionFailed', late);
    return {
      status: inState(current, 'SUBMITTED', now, trouble?.message),
      trouble,
      wakeAt: Math.min(wakeAt, timeoutAt),
    };
  }

  const waiting = live.map(({ pod }) => troubleOf(pod)).find(Boolean);
  const trouble = report.trouble
    ? { reason: 'ExecutorsRefused', message: report.trouble }
    : waiting && { ...waiting, message: `An executor cannot start. ${waiting.message}` };
  const { key, fallback } = engineSettings.instances;
  const instances = confOf(spec)[key] ?? seen.settings.sparkConf[key] ?? fallback!;
  const isScaled = driver.metadata.annotations?.[annotations.instances] === instances;
  const actions: ApplicationAction[] = isScaled ? [] : [{ kind: 'scale', pod: driver, instances }];
  const next = inState(current, 'RUNNING', now, trouble?.message);
  if (stateOf(status) === 'RUNNING') return { status: next, actions, trouble, wakeAt };

  // The UI opens only now, so that a long queue of pending applications holds no Services.
  const launch = launchOf(application, status.sparkApplicationId!, seen.settings);
  return {
    status: { ...next, driverInfo: { ...next.driverInfo, ...driverInfoOf(launch, seen.settings) } },
    actions: [...actions, { kind: 'openUi', attemptId: launch.attemptId }],
    events: [{ type: 'Normal', reason: 'SparkDriverRunning', message: 'The driver is running.' }],
    trouble,
  };
}

/** No attempt is open: the stored status has the outcome of every earlier one, so their pods may go. */
function between(seen: Seen): Step {
  const { application, status, pods, deadline, now } = seen;
  const { spec, metadata } = application;
  const id = attemptId(metadata.uid, (status.submissionAttempts ?? 0) + 1);
  const refuse = (message: string): Step =>
    endAttempt(application, beginAttempt(status, id, specHash(spec), timestamp(now)), 'SubmissionFailed', now, message);
  if (seen.refusal) return refuse(seen.refusal);
  const created = pods.find((pod) => attemptOf(pod) === id && roleOf(pod) === 'driver' && isOwnedBy(pod, application));
  if (created) return adopt(seen, id, created);
  if (status.specHash !== undefined && status.specHash !== specHash(spec)) return restart(status, now);

  if (isFinished(status)) {
    const expiresAt = after(status.terminationTime, spec.timeToLiveSeconds);
    const { actions, wakeAt = Infinity } = tidy(seen);
    return {
      status,
      actions: now >= expiresAt ? [...actions, { kind: 'deleteApplication' }] : actions,
      wakeAt: Math.min(wakeAt, expiresAt),
    };
  }
  const removals = pods.flatMap((pod) => [...release(pod), ...(isOurs(pod, application) ? remove(pod) : [])]);
  if (spec.suspend) return stateOf(status) === 'SUSPENDED' ? { status, actions: removals } : suspend(status, now);
  if (now >= deadline) return fail(status, now, pastDeadline(application));
  const dueAt = Date.parse(status.nextAttemptTime ?? '');
  if (now < dueAt) {
    const { actions, wakeAt = Infinity } = tidy(seen);
    return { status, actions, wakeAt: Math.min(wakeAt, dueAt, deadline) };
  }
  if (pods.length === 0) return { actions: [{ kind: 'createDriver', attemptId: id }] };

  // A pod that is only asked to go may still be writing output, and its name is still taken.
  const message = `Pod ${pods[0].metadata.name} of an earlier run has not been deleted.`;
  const since = status.nextAttemptTime ?? pods[0].metadata.deletionTimestamp ?? metadata.creationTimestamp;
  const onlyWaiting = removals.length === 0;
  if (onlyWaiting && now >= after(since, spec.startTimeoutSeconds ?? 300)) return refuse(message);
  const trouble = onlyWaiting && now >= after(since, 60) ? { reason: 'OldPodRemains', message } : undefined;
  return { status, actions: removals, trouble, wakeAt: now + WAIT_MS };
}

/** Every attempt opens this way, so an operator that died after creating the pod leaves nothing special to do. */
function adopt({ application, status, now }: Seen, id: string, pod: Pod): Step {
  const hash = pod.metadata.annotations?.[annotations.specHash];
  const isCurrent = hash === specHash(application.spec);
  const ignored = hash === status.specHash ? [] : ignoredFieldsIn(applicationSpecSchema, application.spec, 'spec');
  const podName = driverPodName(application.metadata.name);
  return {
    actions: isCurrent ? [{ kind: 'createSecret', attemptId: id, pod }] : [],
    status: {
      ...inState(beginAttempt(status, id, hash, pod.metadata.creationTimestamp), 'SUBMITTED', now),
      executionAttempts: (status.executionAttempts ?? 0) + 1,
      runningExecutors: 0,
      driverInfo: { podName },
    },
    events: [
      { type: 'Normal', reason: 'SparkApplicationSubmitted', message: `Created pod ${podName} for ${id}.` },
      ...ignored.map((message): Notice => ({ type: 'Warning', reason: 'FieldIgnored', message })),
    ],
  };
}

/** Frees what an ended attempt still holds. A driver that ran stays, for its log and exit code. */
function tidy({ application, status, pods, now, settings }: Seen): { actions: ApplicationAction[]; wakeAt?: number } {
  const keepsExecutors =
    { ...settings.sparkConf, ...confOf(application.spec) }[kubernetesSettings.deleteOnTermination.key] === 'false';
  const lingersUntil = after(status.attempts?.at(-1)?.endTime, LINGER_MS / 1000);
  let wakeAt;
  const actions = pods.flatMap((pod): ApplicationAction[] => {
    const { kind } = verdictOf(pod);
    const isDriver = roleOf(pod) === 'driver';
    if (!isOurs(pod, application)) return release(pod);
    if (kind === 'pending' || !(isDriver || keepsExecutors)) return [...release(pod), ...remove(pod)];
    if (isOver(pod) || pod.metadata.deletionTimestamp || pod.spec?.activeDeadlineSeconds === 1) return release(pod);
    if ((isDriver && kind === 'running') || now >= lingersUntil) return [...release(pod), { kind: 'stop', pod }];
    wakeAt = lingersUntil;
    return release(pod);
  });
  return { actions, wakeAt };
}

function attemptOf(pod: Pod): string | undefined {
  return pod.metadata.labels?.[labels.attempt];
}

function isOurs(pod: Pod, { metadata }: Application): boolean {
  return attemptOf(pod)?.replace(/\d+$/, '0') === attemptId(metadata.uid, 0);
}

function release(pod: Pod): ApplicationAction[] {
  return pod.metadata.finalizers?.includes(OUTCOME_FINALIZER) ? [{ kind: 'release', pod }] : [];
}

function remove(pod: Pod): ApplicationAction[] {
  return pod.metadata.deletionTimestamp ? [] : [{ kind: 'deletePod', pod }];
}

function after(time: string | undefined, seconds: number | undefined): number {
  return time === undefined || seconds === undefined ? Infinity : Date.parse(time) + seconds * 1000;
}

function pastDeadline({ spec }: Application): string {
  return `The application did not finish in ${spec.activeDeadlineSeconds} s (activeDeadlineSeconds).`;
}
