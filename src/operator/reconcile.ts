import { clip } from '../kube/report.js';
import { between, release } from './between-attempts.js';
import { after, type ApplicationPlan, type Observation } from './observation.js';
import { follow } from './open-attempt.js';
import { conditionsOf } from './plan.js';
import { isFinished, isOpen, stateOf } from './transitions.js';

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
