import { type Batch, Pairs } from './batch.js';

const SAMPLES = 8;
const MAX_VISITS = 400;

let visitsLeft = 0;

/** Whether each character fits in a byte. V8 knows that at once of a string that it keeps so. */
export function isLatin1(text: string): boolean {
  return !/[^\0-\xff]/.test(text);
}

/** Roughly the heap bytes of a value. It depends only on the value, so that a rerun spills at the same record. */
export function sizeOf(value: unknown): number {
  visitsLeft = MAX_VISITS;
  return measure(value);
}

/** Roughly the heap bytes of an array's items, from an even sample. */
export function sizeOfItems(items: unknown[], samples = SAMPLES): number {
  const taken = Math.min(items.length, samples);
  let bytes = 0;
  for (let i = 0; i < taken; i++) bytes += 8 + sizeOf(items.at(sampleIndex(i, taken, items.length)));
  return taken === 0 ? 0 : (bytes * items.length) / taken;
}

export function sizeOfBatch(batch: Batch): number {
  return batch instanceof Pairs ? sizeOfItems(batch.keys) + sizeOfItems(batch.values) : sizeOfItems(batch);
}

/** One index in each of `taken` stretches, placed unevenly so that a pattern in the data cannot hide from it. */
function sampleIndex(i: number, taken: number, length: number): number {
  return taken === length ? i : Math.floor(((i + (((i + length) * 0.618034) % 1)) * length) / taken);
}

function measure(value: unknown): number {
  if (typeof value === 'number') return (value | 0) === value ? 0 : 16;
  if (typeof value === 'string') return 24 + value.length * (isLatin1(value.slice(0, 256)) ? 1 : 2);
  if (typeof value === 'bigint') return 24;
  if (typeof value !== 'object' || value === null) return 0;
  if (visitsLeft-- <= 0) return 64;
  if (Array.isArray(value)) {
    const unboxed = typeof value.at(0) === 'number' && typeof value.at(-1) === 'number';
    return 48 + value.length * 8 + (unboxed ? 0 : measureSample(value));
  }
  if (ArrayBuffer.isView(value) || value instanceof ArrayBuffer) return 200 + value.byteLength;
  if (value instanceof Map || value instanceof Set) {
    let bytes = 0;
    let seen = 0;
    for (const entry of value) {
      bytes += measure(entry);
      if (++seen === SAMPLES) break;
    }
    return 200 + value.size * (32 + bytes / Math.max(seen, 1));
  }
  if (value instanceof Date) return 112;
  const fields = Object.values(value);
  if (fields.length > 32) return 24 + fields.length * 64 + measureSample(fields);
  return fields.reduce((bytes: number, field) => bytes + 8 + measure(field), 24);
}

function measureSample(items: unknown[]): number {
  const taken = Math.min(items.length, SAMPLES);
  let bytes = 0;
  for (let i = 0; i < taken; i++) bytes += measure(items.at(sampleIndex(i, taken, items.length)));
  return taken === 0 ? 0 : (bytes * items.length) / taken;
}

/**
 * How many records like those of this batch make a batch that is cheap to hold. It grows fourfold at most.
 * Its text stays under 128 KiB, past which V8 maps fresh memory for a string.
 */
export function nextBatchLength(batch: Batch): number {
  return Math.max(1, Math.min(2048, batch.length * 4, Math.floor(((120 << 10) * batch.length) / sizeOfBatch(batch))));
}

/** How many more records a growing structure may take before it is measured again. */
export function recordsUntilCheck(records: number, bytes: number, limit: number): number {
  const fitting = ((limit - bytes) * records) / Math.max(bytes, 1);
  return Math.max(1, Math.floor(Math.min(records, 16384, Math.max(fitting / 2, records / 64))));
}
