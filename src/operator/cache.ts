import type { Stored } from '../kube/resources.js';

const TOMBSTONES = 10_000;

/**
 * Objects grouped under the key whose reconciling needs them. It takes the answers to our own writes as well as
 * the watch, and never goes back to an older version, so a step always sees what the step before it did.
 */
export class Cache<T extends Stored> {
  private readonly groups = new Map<string, Map<string, T>>();
  /** The answer to a write can arrive after the watch has reported the object's deletion. */
  private readonly deleted = new Set<string>();

  constructor(readonly keyOf: (object: T) => string) {}

  get(key: string): T[] {
    return [...(this.groups.get(key)?.values() ?? [])];
  }

  all(): T[] {
    return [...this.groups.values()].flatMap((group) => [...group.values()]);
  }

  /** Whether it was news. */
  put(object: T): boolean {
    const { name, uid, resourceVersion } = object.metadata;
    const key = this.keyOf(object);
    const group = this.groups.get(key) ?? new Map<string, T>();
    const known = group.get(name)?.metadata.resourceVersion;
    if (this.deleted.has(uid) || Number(known) >= Number(resourceVersion)) return false;
    this.groups.set(key, group.set(name, object));
    return true;
  }

  remove(object: T): void {
    const { name, uid } = object.metadata;
    const key = this.keyOf(object);
    const group = this.groups.get(key);
    if (group?.get(name)?.metadata.uid === uid) group.delete(name);
    if (group?.size === 0) this.groups.delete(key);
    this.deleted.add(uid);
    if (this.deleted.size > TOMBSTONES) this.deleted.delete(this.deleted.values().next().value!);
  }
}

export function keyOf({ metadata }: Stored, name = metadata.name): string {
  return `${metadata.namespace}/${name}`;
}

/** Leaves out the two biggest parts of an object, which nothing here reads. */
export function slim<T extends Stored>(object: T): T {
  const { managedFields, ...metadata } = object.metadata as T['metadata'] & { managedFields?: unknown };
  const { 'kubectl.kubernetes.io/last-applied-configuration': applied, ...annotations } = metadata.annotations ?? {};
  return { ...object, metadata: { ...metadata, annotations } };
}
