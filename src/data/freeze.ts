/** Stands in for the methods that would change a frozen Map or Set. */
export function refuseChange(): never {
  throw new TypeError('Cannot change a cached record or a broadcast value: it is read-only.');
}

/** Makes a value and all that it holds read-only, for `spark.debug.freeze`. Typed arrays cannot be frozen. */
export function deepFreeze<T>(root: T): T {
  const pending: unknown[] = [root];
  while (pending.length > 0) {
    const value = pending.pop();
    if (typeof value !== 'object' || value === null || Object.isFrozen(value) || ArrayBuffer.isView(value)) continue;
    if (value instanceof Map || value instanceof Set) {
      for (const entry of value) pending.push(entry);
      for (const method of ['set', 'add', 'delete', 'clear'])
        Object.defineProperty(value, method, { value: refuseChange });
    }
    for (const field of Object.values(Object.freeze(value))) pending.push(field);
  }
  return root;
}
