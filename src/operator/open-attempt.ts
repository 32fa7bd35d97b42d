import { engineSettings } from '../config/settings/engine.js';
import { annotations } from '../kube/names.js';
import { confOf } from '../kube/pod/conf.js';
import { type Pod, roleOf, type Trouble, verdictOf } from '../kube/pod/verdict.js';
import { reportOf } from '../kube/report.js';
import type { ApplicationStatus, Outcome } from '../kube/schema/status.js';
import { after, attemptOf, pastDeadline, type Seen, type Step } from './observation.js';
import type { ApplicationAction } from './plan.js';
import { specHash } from './spec-hash.js';
import { driverInfoOf, launchOf } from './submission.js';
import { endAttempt, inState, stateOf } from './transitions.js';

/** How long after a pod's grace period its node may take to report the end. */
const SILENT_NODE_MS = 30_000;

/** An attempt is open. */
export function follow(seen: Seen): Step {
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
    if (now >= timeoutAt)
      return seen.confirmed ? end('SubmissionFailed', late) : { actions: [{ kind: 'confirmDriver' }] };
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
