const MAX_KEPT = 512;
const kept = new Map<string, unknown>();

/** The function with this source. Recent ones are kept, and with them what V8 has learned about them. */
export function compiled<F>(source: string): F {
  const fn = kept.get(source) ?? new Function(`'use strict'; return ${source}\n//# sourceURL=firesteel:loop`)();
  kept.delete(source);
  kept.set(source, fn);
  if (kept.size > MAX_KEPT) kept.delete(kept.keys().next().value!);
  return fn as F;
}
