/** V8 keeps a substring of this length or more as a view of its parent. */
const VIEW_LENGTH = 13;
const MAX_SHARED = 16_384;
/** Longer strings seldom repeat, and cost more to look up. */
const MAX_SHARED_LENGTH = 256;
/** A longer array is likely shared by many records, and not worth walking for each. */
export const MAX_WALKED = 64;

export function isLiteral(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && Object.getPrototypeOf(value) === Object.prototype;
}

/** A guess from its ends. A pair is none. */
export function isNumberArray(array: unknown[]): boolean {
  return array.length > 2 && typeof array.at(0) === 'number' && typeof array.at(-1) === 'number';
}

/**
 * Frees a value that will be kept from the parents of its substrings. Equal strings become one if they are detached with
 * the same `shared`, which then take less memory, and stay in the processor's cache.
 */
export function detach<T>(value: T, shared?: Map<string, string>, depth = 0): T {
  if (typeof value === 'string') return value.length < VIEW_LENGTH ? value : (detachText(value, shared) as T);
  if (typeof value !== 'object' || value === null || depth > 2) return value;
  if (Array.isArray(value)) {
    if (value.length > MAX_WALKED || isNumberArray(value)) return value;
    for (let i = 0; i < value.length; i++) detachField(value, i, value.at(i), shared, depth);
  } else if (isLiteral(value)) {
    let fields = 0;
    for (const key in value) if (fields++ < MAX_WALKED) detachField(value, key, value[key], shared, depth);
  }
  return value;
}

function detachText(text: string, strings: Map<string, string> | undefined): string {
  const shared = text.length <= MAX_SHARED_LENGTH ? strings : undefined;
  const known = shared?.get(text);
  if (known) return known;
  // Unlike `+`, this gives a flat string, which is the quickest to read and compare.
  const copy = [text[0], text.slice(1)].join('');
  if (shared && shared.size < MAX_SHARED) shared.set(copy, copy);
  return copy;
}

function detachField(
  owner: object,
  key: PropertyKey,
  field: unknown,
  shared: Map<string, string> | undefined,
  depth: number,
): void {
  if (typeof field === 'object') detach(field, shared, depth + 1);
  else if (typeof field === 'string' && field.length >= VIEW_LENGTH) Reflect.set(owner, key, detachText(field, shared));
}
