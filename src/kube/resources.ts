import type { V1OwnerReference } from '@kubernetes/client-node';

export interface Metadata {
  name: string;
  namespace: string;
  uid: string;
  resourceVersion: string;
  generation?: number;
  creationTimestamp: string;
  deletionTimestamp?: string;
  deletionGracePeriodSeconds?: number;
  labels?: Record<string, string>;
  annotations?: Record<string, string>;
  ownerReferences?: V1OwnerReference[];
  finalizers?: string[];
}

/** An object as the API server holds it. */
export interface Stored {
  metadata: Metadata;
}

/** The client library's types, as they are in JSON: times are text. */
export type Json<T> = T extends Date ? string : T extends object ? { [K in keyof T]: Json<T[K]> } : T;

export interface Resource {
  apiVersion: string;
  kind: string;
  plural: string;
}

export const GROUP = 'firesteel.dev';

const resource = (apiVersion: string, kind: string, plural = `${kind.toLowerCase()}s`): Resource => ({
  apiVersion,
  kind,
  plural,
});

export const resources = {
  applications: resource(`${GROUP}/v1`, 'SparkApplication'),
  schedules: resource(`${GROUP}/v1`, 'ScheduledSparkApplication'),
  pods: resource('v1', 'Pod'),
  secrets: resource('v1', 'Secret'),
  configMaps: resource('v1', 'ConfigMap'),
  services: resource('v1', 'Service'),
  serviceAccounts: resource('v1', 'ServiceAccount'),
  events: resource('v1', 'Event'),
  ingresses: resource('networking.k8s.io/v1', 'Ingress', 'ingresses'),
  leases: resource('coordination.k8s.io/v1', 'Lease'),
};

/** With no namespace, the path of the collection in all of them. */
export function pathOf({ apiVersion, plural }: Resource, namespace?: string, name?: string): string {
  const root = apiVersion === 'v1' ? '/api/v1' : `/apis/${apiVersion}`;
  const scope = namespace === undefined ? '' : `/namespaces/${encodeURIComponent(namespace)}`;
  return `${root}${scope}/${plural}${name === undefined ? '' : `/${encodeURIComponent(name)}`}`;
}

export function ownedBy({ apiVersion, kind }: Resource, { metadata: { name, uid } }: Stored): V1OwnerReference[] {
  return [{ apiVersion, kind, name, uid, controller: true }];
}

export function isOwnedBy(object: Stored, owner: Stored): boolean {
  return object.metadata.ownerReferences?.some(({ uid }) => uid === owner.metadata.uid) ?? false;
}
