import { ArgumentError } from '../config/errors.js';
import { describe } from '../data/describe.js';
import type { Comparator } from '../data/order.js';
import { asOrder } from '../executor/algorithms/selection.js';
import { origin } from './origin.js';

/** Refuses an argument of the call under way, unless `holds`. */
export function check(holds: boolean, expected: string, given: unknown): asserts holds {
  if (!holds)
    throw new ArgumentError(`${origin().operation} at ${origin().callSite} needs ${expected}, not ${describe(given)}.`);
}

export function checkFunction(fn: unknown): void {
  check(typeof fn === 'function', 'a function', fn);
}

export function checkSync(...functions: unknown[]): void {
  for (const fn of functions) {
    checkFunction(fn);
    if (!isAsync(fn)) continue;
    const { operation, callSite } = origin();
    throw new ArgumentError(
      `${operation} at ${callSite} cannot wait for an async function. Use mapAsync, or an async mapPartitions.`,
    );
  }
}

export function isAsync(fn: unknown): boolean {
  return /^\[object Async/.test(Object.prototype.toString.call(fn));
}

/** The program's comparator, if it gave one, with a check of each result. */
export function checkedComparator<T>(compare: Comparator<T> | undefined): Comparator | undefined {
  if (compare === undefined) return undefined;
  checkSync(compare);
  return (a, b) => asOrder(compare(a as T, b as T));
}

export function checkCount(count: number, what: string, least = 0): void {
  check(Number.isSafeInteger(count) && count >= least, `${what} that is a whole number of at least ${least}`, count);
}

export function checkPartitions(count: number | undefined): void {
  if (count !== undefined) checkCount(count, 'a number of partitions', 1);
}

export function checkFlag(flag: boolean, name: string): void {
  check(typeof flag === 'boolean', `true or false for ${name}`, flag);
}

export function checkFraction(fraction: number, withReplacement: boolean): void {
  const holds = Number.isFinite(fraction) && fraction >= 0 && (withReplacement || fraction <= 1);
  check(holds, withReplacement ? 'a fraction of at least 0' : 'a fraction from 0 to 1', fraction);
}

export function checkPrecision(relativeSD: number): void {
  check(typeof relativeSD === 'number' && relativeSD > 0.000017, 'a relativeSD greater than 0.000017', relativeSD);
}

/** The seed that was given, or a new one that retries will share. */
export function seedOf(seed: number | undefined): number {
  check(seed === undefined || Number.isFinite(seed), 'a seed that is a number', seed);
  return seed ?? Math.random();
}
