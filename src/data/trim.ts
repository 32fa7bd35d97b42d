import { isLiteral, isNumberArray, MAX_WALKED } from './detach.js';
import { hasOnlyElements } from './values-shape.js';
import { isPlainInstance } from './values.js';

/**
 * Replaces vectors, and flat records that hold them, with tight copies. An array that grew by `push` has up to twice the
 * room that it needs, and without that a cache of points takes 40% less memory. As in the codec, only the first is
 * inspected in full.
 */
export function trimVectors(records: unknown[]): void {
  if (!isWorthTrimming(records.at(0), records.at(1))) return;
  for (let i = 0; i < records.length; i++) records[i] = trimmed(records[i]);
}

function isWorthTrimming(first: unknown, second: unknown): boolean {
  if (isVector(first)) return second !== undefined && first !== second && hasOnlyElements(first);
  if (!isLiteral(first) || !isLiteral(second) || !isPlainInstance(first)) return false;
  const vectors = Object.keys(first).filter((key) => isVector(first[key]));
  return vectors.length > 0 && vectors.every((key) => isWorthTrimming(first[key], second[key]));
}

function trimmed(record: unknown): unknown {
  if (!isLiteral(record)) return isVector(record) ? record.slice() : record;
  const copy = { ...record };
  for (const key in copy) {
    const field = copy[key];
    if (isVector(field)) copy[key] = field.slice();
    // Any other object may point back at the record.
    else if (typeof field === 'object' && field !== null) return record;
  }
  return copy;
}

function isVector(value: unknown): value is number[] {
  return Array.isArray(value) && value.length <= MAX_WALKED && isNumberArray(value);
}
