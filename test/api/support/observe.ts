import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, vi } from 'vitest';
import { scratch } from '../../support/machine.js';

export const upTo = (end: number) => Array.from({ length: end }, (_, i) => i);
export const add = (a, b) => a + b;
export const ascending = (a, b) => (a < b ? -1 : a > b ? 1 : 0);
export const partitions = (rdd) => rdd.glom().collect();

/** The records in an order of our own, for results whose order is not promised. */
export const sorted = async (rdd) =>
  (await rdd.collect()).sort((a, b) =>
    typeof a === 'number' ? a - b : ascending(JSON.stringify(a), JSON.stringify(b)),
  );

/** Lets tasks say what they did through a file, which the engine can neither discard nor count only once. */
export function journal() {
  const path = join(scratch(), 'journal');
  writeFileSync(path, '');
  const read = () => readFileSync(path, 'utf8').split('\n').slice(0, -1);
  return {
    note: <T>(x: T): T => (appendFileSync(path, `${x}\n`), x),
    read,
    count: (entry?) => read().filter((line) => entry === undefined || line === String(entry)).length,
    waitFor: (entry) => vi.waitFor(() => expect(read()).toContain(String(entry)), { timeout: 60_000, interval: 20 }),
  };
}

/** Checks that an action rejects with exactly this class and a message with all the patterns. Gives the error. */
export async function rejects(action: PromiseLike<unknown>, errorClass, ...patterns: (RegExp | string)[]) {
  const error = await action.then(
    (result) => expect.unreachable(`It gave ${result}`),
    (error) => error,
  );
  expect(error.constructor, error.stack).toBe(errorClass);
  for (const pattern of patterns) expect(error.message).toMatch(pattern);
  return error;
}

/** The same for a call that must throw before it returns. */
export function throws(call: () => unknown, errorClass, ...patterns: (RegExp | string)[]) {
  expect(call).toThrow(errorClass);
  for (const pattern of patterns) expect(call).toThrow(pattern);
}
