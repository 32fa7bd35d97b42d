import { digest } from '../kube/names.js';
import type { ApplicationSpec } from '../kube/schema/application.js';

/** JSON that does not depend on the order of keys, or on whether an empty object is written out. */
export function canonical(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(canonical).join()}]`;
  if (typeof value !== 'object' || value === null) return JSON.stringify(value) ?? '{}';
  const entries = Object.entries(value).map(([key, each]) => [JSON.stringify(key), canonical(each)]);
  const kept = entries.filter(([, text]) => text !== '{}').map(([key, text]) => `${key}:${text}`);
  return `{${kept.sort().join()}}`;
}

/**
 * A hash of the fields whose change restarts an application. It is stored, so it must never change for a given
 * spec: a schema default on any of these fields would restart every application at an upgrade.
 */
export function specHash(spec: ApplicationSpec): string {
  const { suspend, timeToLiveSeconds, startTimeoutSeconds, activeDeadlineSeconds, restartPolicy, ...rest } = spec;
  const { sparkVersion, mode, mainClass, ...needed } = rest;
  const driver = { ...spec.driver, javaOptions: undefined };
  const executor = { ...spec.executor, javaOptions: undefined, instances: undefined };
  return digest(canonical({ ...needed, driver, executor }), 16);
}
