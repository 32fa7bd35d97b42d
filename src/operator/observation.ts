import { labels } from '../kube/names.js';
import type { Pod, Trouble } from '../kube/pod/verdict.js';
import type { Application } from '../kube/schema/application.js';
import type { ApplicationStatus } from '../kube/schema/status.js';
import type { ApplicationAction, Plan } from './plan.js';
import type { OperatorSettings } from './settings.js';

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
export type Step = ApplicationPlan & { trouble?: Trouble };
export type Seen = Observation & { application: Application; status: ApplicationStatus; deadline: number };

export function attemptOf(pod: Pod): string | undefined {
  return pod.metadata.labels?.[labels.attempt];
}

export function after(time: string | undefined, seconds: number | undefined): number {
  return time === undefined || seconds === undefined ? Infinity : Date.parse(time) + seconds * 1000;
}

export function pastDeadline({ spec }: Application): string {
  return `The application did not finish in ${spec.activeDeadlineSeconds} s (activeDeadlineSeconds).`;
}
