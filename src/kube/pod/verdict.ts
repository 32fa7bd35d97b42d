import type { V1ContainerStatus, V1PodStatus } from '@kubernetes/client-node';
import { containerName, labels, type Role } from '../names.js';
import type { Json, Metadata } from '../resources.js';

export interface Pod {
  metadata: Metadata;
  spec?: { activeDeadlineSeconds?: number };
  status?: Json<V1PodStatus>;
}

export interface Trouble {
  reason: string;
  message: string;
}

export type Verdict =
  | { kind: 'pending'; trouble?: Trouble }
  | { kind: 'running' }
  | { kind: 'succeeded' }
  /** `disrupted`: ended from outside, through no fault of its own. */
  | { kind: 'failed' | 'disrupted'; message: string };

const KILLED_EXIT_CODES = [137, 143];
const ORDINARY_WAITS = ['ContainerCreating', 'PodInitializing'];

export function roleOf(pod: Pod): Role {
  return pod.metadata.labels?.[labels.role] === 'driver' ? 'driver' : 'executor';
}

/** Whether all of its containers have ended, so that it holds no resources. */
export function isOver(pod: Pod): boolean {
  return pod.status?.phase === 'Succeeded' || pod.status?.phase === 'Failed';
}

/** How a pod is doing, judged by its main container: a sidecar neither keeps it alive nor fails it. */
export function verdictOf(pod: Pod): Verdict {
  const { metadata, status = {} } = pod;
  const role = roleOf(pod);
  const main = status.containerStatuses?.find(({ name }) => name === containerName(role));
  const end = main?.state?.terminated;
  if (end?.exitCode === 0) return { kind: 'succeeded' };
  if (!end && !isOver(pod))
    return main?.state?.running ? { kind: 'running' } : { kind: 'pending', trouble: troubleOf(status) };

  if (end?.reason === 'OOMKilled') {
    return {
      kind: 'failed',
      message: `OOMKilled: the ${role} passed its memory limit. Raise ${role}.memory or ${role}.memoryOverhead.`,
    };
  }
  if (status.reason === 'DeadlineExceeded') return { kind: 'failed', message: sentence(status) };
  const target = status.conditions?.find(({ type, status }) => type === 'DisruptionTarget' && status === 'True');
  // The kubelet gives the pod itself a reason when it evicts it, shuts down, or has no room for it.
  const cause = target ?? (status.reason ? status : undefined);
  if (cause) return { kind: 'disrupted', message: `The ${role} pod was disrupted. ${sentence(cause)}` };
  if (metadata.deletionTimestamp) {
    const askedAt = Date.parse(metadata.deletionTimestamp) - (metadata.deletionGracePeriodSeconds ?? 0) * 1000;
    const endedByIt = !end || KILLED_EXIT_CODES.includes(end.exitCode) || Date.parse(end.finishedAt ?? '') > askedAt;
    if (endedByIt) return { kind: 'disrupted', message: `The ${role} pod was deleted.` };
  }
  const failedInit = status.initContainerStatuses?.find(({ state }) => state?.terminated?.exitCode);
  if (!end && failedInit)
    return { kind: 'failed', message: `Init container ${failedInit.name} failed. ${exitOf(failedInit)}` };
  return {
    kind: 'failed',
    message: main && end ? exitOf(main) : `The ${role} pod ended before its main container did.`,
  };
}

function exitOf({ state }: Json<V1ContainerStatus>): string {
  return state?.terminated?.message?.trim() || `It exited with code ${state?.terminated?.exitCode}.`;
}

function troubleOf(status: Json<V1PodStatus>): Trouble | undefined {
  const unscheduled = status.conditions?.find(({ type, status }) => type === 'PodScheduled' && status === 'False');
  const waiting = [...(status.initContainerStatuses ?? []), ...(status.containerStatuses ?? [])]
    .map(({ state }) => state?.waiting)
    .find((wait) => wait?.reason && !ORDINARY_WAITS.includes(wait.reason));
  const cause = unscheduled ?? waiting;
  return cause && { reason: cause.reason ?? 'Pending', message: sentence(cause) };
}

function sentence({ reason, message }: { reason?: string; message?: string }): string {
  return [reason, message].filter(Boolean).join(': ');
}
