import { kubernetesSettings } from '../config/settings/kubernetes.js';
import { annotations, attemptId, driverPodName, OUTCOME_FINALIZER } from '../kube/names.js';
import { confOf } from '../kube/pod/conf.js';
import { isOver, type Pod, roleOf, verdictOf } from '../kube/pod/verdict.js';
import { isOwnedBy } from '../kube/resources.js';
import { type Application, applicationSpecSchema } from '../kube/schema/application.js';
import { ignoredFieldsIn } from '../kube/schema/fields.js';
import { after, attemptOf, pastDeadline, type Seen, type Step } from './observation.js';
import { type ApplicationAction, type Notice, timestamp } from './plan.js';
import { specHash } from './spec-hash.js';
import { beginAttempt, endAttempt, fail, inState, isFinished, restart, stateOf, suspend } from './transitions.js';

/** How long a container beside the main one, such as a log shipper, may go on after it. */
const LINGER_MS = 30_000;
const WAIT_MS = 10_000;

/** No attempt is open: the stored status has the outcome of every earlier one, so their pods may go. */
export function between(seen: Seen): Step {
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

function isOurs(pod: Pod, { metadata }: Application): boolean {
  return attemptOf(pod)?.replace(/\d+$/, '0') === attemptId(metadata.uid, 0);
}

export function release(pod: Pod): ApplicationAction[] {
  return pod.metadata.finalizers?.includes(OUTCOME_FINALIZER) ? [{ kind: 'release', pod }] : [];
}

function remove(pod: Pod): ApplicationAction[] {
  return pod.metadata.deletionTimestamp ? [] : [{ kind: 'deletePod', pod }];
}
