import { hasOnlyElements } from './values-shape.js';
import { isPlainInstance } from './values.js';

/** A longer array is likely shared by many records. */
const MAX_LENGTH = 64;

type Fields = Record<string, unknown>;

/**
 * Replaces flat records that hold vectors with tight copies. An array that grew by `push` has up to twice the room that
 * it needs, and without that a cache of points takes 40% less memory. As in the codec, only the first is inspected in full.
 */
export function trimVectors(records: unknown[]): void {
  const [first, second] = [records.at(0), records.at(1)];
  if (!isLiteral(first) || !isLiteral(second) || !isPlainInstance(first)) return;
  const vectors = Object.keys(first).filter((key) => isVector(first[key]));
  const isWorthIt = (key: string): boolean => first[key] !== second[key] && hasOnlyElements(first[key] as number[]);
  if (vectors.length === 0 || !vectors.every(isWorthIt)) return;
  for (let i = 0; i < records.length; i++) records[i] = trimmed(records[i]);
}

function trimmed(record: unknown): unknown {
  if (!isLiteral(record)) return record;
  const copy = { ...record };
  for (const key in copy) {
    const field = copy[key];
    if (isVector(field)) copy[key] = field.slice();
    // Any other object may point back at the record.
    else if (typeof field === 'object' && field !== null) return record;
  }
  return copy;
}

function isLiteral(value: unknown): value is Fields {
  return typeof value === 'object' && value !== null && Object.getPrototypeOf(value) === Object.prototype;
}

function isVector(value: unknown): value is number[] {
  return (
    Array.isArray(value) &&
    value.length <= MAX_LENGTH &&
    typeof value.at(0) === 'number' &&
    typeof value.at(-1) === 'number'
  );
}
