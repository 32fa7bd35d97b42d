import { programClasses } from '../../closure/program-classes.js';
import { ArgumentError, ValueError } from '../../config/errors.js';
import { describe } from '../../data/describe.js';
import { packValue, unpackValue } from '../../data/values.js';
import { Partitioner } from '../../plan/partitioner.js';

/** For pairs whose key is the partition that they should go to. */
export class KeyAsPartition extends Partitioner<number> {
  constructor(override readonly numPartitions: number) {
    super();
  }

  override getPartition(key: number): number {
    return key;
  }
}

const isPrimitive = (value: unknown): boolean => typeof value !== 'object' || value === null;

/** A deep copy. It runs once for each key of an `aggregateByKey`, so the usual zeros skip the codec. */
export function freshCopy<T>(value: T): T {
  if (isPrimitive(value)) return value;
  const prototype: unknown = Object.getPrototypeOf(value);
  if (prototype === Array.prototype && (value as unknown[]).every(isPrimitive))
    return (value as unknown[]).slice() as T;
  if (prototype === Object.prototype && Object.values(value as object).every(isPrimitive)) return { ...value };
  if (prototype === Set.prototype && (value as Set<unknown>).size === 0) return new Set() as T;
  if (prototype === Map.prototype && (value as Map<unknown, unknown>).size === 0) return new Map() as T;
  if (prototype === Float64Array.prototype) return (value as Float64Array).slice() as T;
  return unpackValue(packValue(value, programClasses), programClasses) as T;
}

/** `+` for two numbers or two bigints. With anything else it would join strings or give NaN. */
export function addAlike<T extends number | bigint>(total: T, value: T): T {
  if (typeof value === typeof total) return ((total as number) + (value as number)) as T;
  throw new ArgumentError(`This accumulator adds ${typeof total}s, not ${describe(value)}.`);
}

export function* zipRecords<A, B>(left: Iterable<A>, right: Iterable<B>, partition: number): Generator<[A, B]> {
  const lefts = left[Symbol.iterator]();
  const rights = right[Symbol.iterator]();
  for (;;) {
    const a = lefts.next();
    const b = rights.next();
    if (a.done && b.done) return;
    if (a.done || b.done) {
      throw new ValueError(
        `zip needs the same number of records in each partition, but the ${a.done ? 'second' : 'first'} RDD has more in partition ${partition}. Join on zipWithIndex instead.`,
      );
    }
    yield [a.value, b.value];
  }
}

/** Calls a function on each record, and waits for it if it gives a promise. */
export async function visitEach<T>(records: Iterable<T>, visit: (record: T) => unknown): Promise<never[]> {
  for (const record of records) {
    const result = visit(record) as PromiseLike<unknown> | undefined;
    if (typeof result?.then === 'function') await result;
  }
  return [];
}

export function fractionFor(fractions: Map<unknown, number>, key: unknown): number {
  const fraction = fractions.get(key);
  if (fraction === undefined)
    throw new ArgumentError(`sampleByKey has no fraction for the key ${describe(key)}. Give one for every key.`);
  return fraction;
}
