import { ValueError } from '../config/errors.js';
import { describe } from './describe.js';

export type Comparator<T = unknown> = (a: T, b: T) => number;

/** The natural order: `undefined` and `null` first, `NaN` after every number, arrays item by item. */
export function compareKeys(a: unknown, b: unknown): number {
  if (typeof a === 'string' && typeof b === 'string') return a < b ? -1 : a === b ? 0 : 1;
  if (typeof a === 'number' && typeof b === 'number') return compareNumbers(a, b);
  return compareOthers(a, b);
}

function compareNumbers(a: number | bigint, b: number | bigint): number {
  return a < b ? -1 : a > b ? 1 : Number(a !== a) - Number(b !== b);
}

function compareOthers(a: unknown, b: unknown): number {
  if (Array.isArray(a) && Array.isArray(b)) {
    for (let i = 0; i < a.length && i < b.length; i++) {
      const order = compareKeys(a.at(i), b.at(i));
      if (order !== 0) return order;
    }
    return a.length - b.length;
  }
  if (a == null || b == null) return absenceRank(a) - absenceRank(b);
  if (isNumeric(a) && isNumeric(b)) return compareNumbers(a, b);
  if (typeof a === 'boolean' && typeof b === 'boolean') return Number(a) - Number(b);
  if (a instanceof Date && b instanceof Date) return compareNumbers(a.getTime(), b.getTime());
  if (a instanceof Uint8Array && b instanceof Uint8Array) return Buffer.compare(a, b);
  throw new ValueError(
    `${describe(a)} and ${describe(b)} have no common order. Give a comparator, or sort by another key.`,
  );
}

function absenceRank(value: unknown): number {
  return value === undefined ? 0 : value === null ? 1 : 2;
}

function isNumeric(value: unknown): value is number | bigint {
  return typeof value === 'number' || typeof value === 'bigint';
}

/** The order that a sort uses: the program's comparator or the natural one, maybe reversed. */
export function directed(compare: Comparator | undefined, ascending: boolean): Comparator {
  const forward = compare ?? compareKeys;
  return ascending ? forward : (a, b) => forward(b, a);
}
