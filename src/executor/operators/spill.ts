// A table that outgrows its memory deals its keys into buckets on disk, by hash. Each bucket is then worked on alone,
// and dealt again by another hash if it is still too large. Keys need no order for this.
import { LimitError } from '../../config/errors.js';
import { describe } from '../../data/describe.js';
import { hashKey, scramble } from '../../data/keys.js';
import type { BucketWriter } from '../../shuffle/bucket-writer.js';
import type { Step, Template } from '../steps.js';

export type Route = (key: unknown) => number;

export const SPILL_BUCKETS = 64;
/** Keys that are still together after this many deals share one hash. */
export const MAX_SPILL_LEVEL = 5;

export function spillRoute(level: number): Route {
  const salt = Math.imul(level + 1, 0x9e3779b1);
  return (key) => scramble(hashKey(key) ^ salt) & (SPILL_BUCKETS - 1);
}

const deal: Template = ({ state, split }) =>
  split((key, value) => `${state}.writer.add(${state}.route(${key}), ${key}, ${value});`);

export function dealInto(writer: BucketWriter, route: Route, shape = 'spill'): Step {
  return { template: deal, state: { writer, route }, shape };
}

export function tooLarge(what: string, key: unknown, limit: number, remedy: string): LimitError {
  const size = `${Math.round(limit / 2 ** 20)} MiB`;
  return new LimitError(
    `The ${what} of the key ${describe(key)} is larger than the ${size} that one may take. ${remedy}, or raise spark.executor.memory.`,
  );
}
