import { clip } from '../kube/report.js';
import type { Application } from '../kube/schema/application.js';
import type { ApplicationStatus, Outcome, State } from '../kube/schema/status.js';
import { type Notice, timestamp } from './plan.js';

const DEFAULT_RETRIES = 3;
const DEFAULT_INTERVAL_SECONDS = 5;
const MAX_BACKOFF_SECONDS = 600;
/** An eviction can be the program's own doing, such as filling its disk, so these are bounded too. */
const MAX_DISRUPTIONS = 10;
const ATTEMPTS_KEPT = 5;

export interface Transition {
  status: ApplicationStatus;
  events: Notice[];
}

export function stateOf(status: ApplicationStatus | undefined): State | undefined {
  return status?.applicationState?.state;
}

export function isFinished(status: ApplicationStatus | undefined): boolean {
  return stateOf(status) === 'COMPLETED' || stateOf(status) === 'FAILED';
}

/** Whether an attempt has begun and its outcome is not recorded yet. */
export function isOpen(status: ApplicationStatus | undefined): boolean {
  return stateOf(status) === 'SUBMITTED' || stateOf(status) === 'RUNNING';
}

export function inState(
  status: ApplicationStatus,
  state: State,
  now: number,
  errorMessage?: string,
): ApplicationStatus {
  const next = { ...status, applicationState: { state, errorMessage: errorMessage && clip(errorMessage, 4096) } };
  const stateTime = stateOf(status) === state ? status.stateTime : timestamp(now);
  return { ...next, stateTime, nextAttemptTime: undefined, terminationTime: isFinished(next) ? stateTime : undefined };
}

export function beginAttempt(
  status: ApplicationStatus,
  id: string,
  hash: string | undefined,
  startedAt: string,
): ApplicationStatus {
  const { progress, accumulators, executorState, driverInfo, ...kept } = status;
  return {
    ...kept,
    sparkApplicationId: id,
    specHash: hash,
    submissionAttempts: (status.submissionAttempts ?? 0) + 1,
    startTime: status.startTime ?? startedAt,
    lastSubmissionAttemptTime: startedAt,
  };
}

/** Records how the latest attempt ended, and applies the restart policy. */
export function endAttempt(
  { spec }: Application,
  open: ApplicationStatus,
  outcome: Outcome,
  now: number,
  message?: string,
): Transition {
  const number = open.submissionAttempts ?? 0;
  const record = {
    number,
    startTime: open.lastSubmissionAttemptTime!,
    endTime: timestamp(now),
    outcome,
    message: message && clip(message, 256),
  };
  const status: ApplicationStatus = {
    ...open,
    attempts: [...(open.attempts ?? []), record].slice(-ATTEMPTS_KEPT),
    executorState: Object.fromEntries(
      Object.entries(open.executorState ?? {}).filter(([, state]) => state === 'FAILED'),
    ),
    runningExecutors: 0,
    driverInfo: { podName: open.driverInfo?.podName },
  };
  if (outcome === 'Edited') return restart(status, now);
  if (outcome === 'Suspended') return suspend(status, now);
  if (outcome === 'DeadlineExceeded') return fail(status, now, message!);

  const { type = 'Never', ...policy } = spec.restartPolicy ?? {};
  const rerun = (next: ApplicationStatus, seconds: number, times: number): Transition => {
    const wait = Math.min(seconds * times, Math.max(seconds, MAX_BACKOFF_SECONDS));
    const said = `Attempt ${number} ended (${outcome}), and the next starts in ${wait} s. ${message ?? ''}`.trim();
    return {
      status: { ...inState(next, 'PENDING_RERUN', now, message), nextAttemptTime: timestamp(now + wait * 1000) },
      events: [{ type: message ? 'Warning' : 'Normal', reason: 'SparkApplicationPendingRerun', message: said }],
    };
  };
  if (outcome === 'Succeeded') {
    const cleared = { ...status, setbacks: undefined };
    if (type === 'Always') return rerun(cleared, policy.onFailureRetryInterval ?? DEFAULT_INTERVAL_SECONDS, 1);
    const events: Notice[] = [
      { type: 'Normal', reason: 'SparkApplicationCompleted', message: 'The program succeeded.' },
    ];
    return { status: inState(status, 'COMPLETED', now), events };
  }

  const [counter, retries = DEFAULT_RETRIES, interval = DEFAULT_INTERVAL_SECONDS] = (
    {
      Failed: ['failures', policy.onFailureRetries, policy.onFailureRetryInterval],
      SubmissionFailed: [
        'submissionFailures',
        policy.onSubmissionFailureRetries,
        policy.onSubmissionFailureRetryInterval,
      ],
      Disrupted: ['disruptions', MAX_DISRUPTIONS, 1],
    } as const
  )[outcome];
  const count = (status.setbacks?.[counter] ?? 0) + 1;
  const counted = { ...status, setbacks: { ...status.setbacks, [counter]: count } };
  const again = type === 'Always' || (type === 'OnFailure' && count <= retries);
  return again ? rerun(counted, interval, count) : fail(counted, now, message!);
}

export function fail(status: ApplicationStatus, now: number, message: string): Transition {
  return {
    status: inState(status, 'FAILED', now, message),
    events: [{ type: 'Warning', reason: 'SparkApplicationFailed', message }],
  };
}

export function suspend(status: ApplicationStatus, now: number): Transition {
  return {
    status: { ...inState(status, 'SUSPENDED', now), startTime: undefined },
    events: [{ type: 'Normal', reason: 'SparkApplicationSuspended', message: 'The application is suspended.' }],
  };
}

/** An edited application starts afresh. Having no hash, it takes the spec that it finds when its attempt begins. */
export function restart(status: ApplicationStatus, now: number): Transition {
  return {
    status: {
      ...inState(status, 'PENDING_RERUN', now),
      nextAttemptTime: timestamp(now),
      specHash: undefined,
      setbacks: undefined,
      startTime: undefined,
    },
    events: [
      {
        type: 'Normal',
        reason: 'SparkApplicationPendingRerun',
        message: 'The spec changed, so the program runs again.',
      },
    ],
  };
}
