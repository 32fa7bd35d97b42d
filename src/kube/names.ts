import { createHash } from 'node:crypto';
import { GROUP } from './resources.js';

export type Role = 'driver' | 'executor';

export const labels = {
  role: 'spark-role',
  /** The attempt's id. */
  attempt: 'spark-app-selector',
  executorId: 'spark-exec-id',
  application: `${GROUP}/app-name`,
  schedule: `${GROUP}/scheduled-app-name`,
  /** On the pods that the chart's PodMonitor scrapes. */
  metrics: `${GROUP}/metrics`,
};

/** Operator and driver talk through the driver pod's annotations, so a driver needs rights to nothing but pods. */
export const annotations = {
  /** The whole name, which the label may have had to shorten. */
  application: `${GROUP}/app-name`,
  specHash: `${GROUP}/spec-hash`,
  /** From the operator: `executor.instances`. */
  instances: `${GROUP}/executor-instances`,
  /** From the driver: a `DriverReport`. */
  report: `${GROUP}/report`,
};

/** Holds a driver pod until its outcome is in the application's status. */
export const OUTCOME_FINALIZER = `${GROUP}/record-outcome`;

export function containerName(role: Role): string {
  return `spark-kubernetes-${role}`;
}

export function digest(text: string, length: number): string {
  return createHash('sha256').update(text).digest('hex').slice(0, length);
}

/** `name + suffix` in 63 characters, as labels and host names need. A hash of the name stands for what is cut. */
export function fitName(name: string, suffix = ''): string {
  if (name.length + suffix.length <= 63) return name + suffix;
  return `${name.slice(0, 54 - suffix.length).replace(/[.-]+$/, '')}-${digest(name, 8)}${suffix}`;
}

export function driverPodName(application: string): string {
  return fitName(application, '-driver');
}

/** A Service's name is stricter than a pod's: it has no dots, and starts with a letter. */
export function uiServiceName(application: string): string {
  const plain = /^[a-z][^.]*$/.test(application);
  return fitName(plain ? application : `ui-${application.replaceAll('.', '-')}-${digest(application, 8)}`, '-ui-svc');
}

/** The same for any operator that asks, so one that restarts knows the pod that it made before. */
export function attemptId(uid: string, attempt: number): string {
  return `spark-${uid.replaceAll('-', '')}-${attempt}`;
}
