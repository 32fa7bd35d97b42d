import type { Pod } from '../kube/pod/verdict.js';
import type { Stored } from '../kube/resources.js';
import type { Condition } from '../kube/schema/status.js';

/** A Kubernetes event. */
export interface Notice {
  type: 'Normal' | 'Warning';
  reason: string;
  message: string;
}

/**
 * One step for one object. The actions come first, and each is safe given the status that is already stored.
 * Then the status is written, and the events follow if that changed it.
 */
export interface Plan<Status, Action> {
  actions?: Action[];
  status?: Status;
  events?: Notice[];
  /** When to look again if nothing happens, in milliseconds since the epoch. */
  wakeAt?: number;
}

export type ApplicationAction =
  /** Asks the API server, not the cache, for the driver pod. */
  | { kind: 'confirmDriver' }
  | { kind: 'createDriver'; attemptId: string }
  | { kind: 'createSecret'; attemptId: string; pod: Pod }
  /** Creates the UI's Service and Ingress. */
  | { kind: 'openUi'; attemptId: string }
  | { kind: 'scale'; pod: Pod; instances: string }
  /** `release` takes off our finalizer. `stop` ends the containers but keeps the pod, with its log. */
  | { kind: 'release' | 'stop' | 'deletePod'; pod: Pod }
  | { kind: 'closeUi' | 'deleteApplication' };

export type ScheduleAction = { kind: 'createRun'; name: string } | { kind: 'deleteRun'; run: Stored };

/** Kubernetes' form of a time, to the second. */
export function timestamp(ms: number): string {
  return new Date(ms).toISOString().replace(/\.\d+Z$/, 'Z');
}

/** Conditions, each of which keeps its time of transition until it flips. */
export function conditionsOf(
  holds: Record<string, boolean>,
  about: Pick<Condition, 'reason' | 'message' | 'observedGeneration'>,
  before: Condition[] | undefined,
  now: number,
): Condition[] {
  return Object.entries(holds).map(([type, held]) => {
    const status = held ? 'True' : 'False';
    const unchanged = before?.find((old) => old.type === type && old.status === status);
    return { type, status, ...about, lastTransitionTime: unchanged?.lastTransitionTime ?? timestamp(now) };
  });
}
