import { DENSE, HASHED, INT, LOOKUP_BATCH, mix, SPELLED, wanted, wantedSpellings, wantKeys } from './key-words.js';
import { keysEqual } from './keys.js';
import { detach } from './detach.js';
import { sizeOfItems } from './size.js';
import { giveBack, takeZeroed } from './word-pool.js';

const INITIAL_BITS = 6;
const DENSE_SPREAD = 16;
const NO_WORDS = new Int32Array(0);
/** A table with no more keys stays in the processor's cache. */
export const CACHED_KEYS = 4096;

/**
 * Numbers keys 0, 1, 2, … in order of first appearance, comparing them by structure.
 *
 * Keys are looked up a batch at a time. A cache miss costs 70 to 180 ns when the next step waits for it, but 6 to 20
 * in a short loop whose misses overlap, so such a loop first touches the memory that the lookups will need.
 */
export class KeyTable {
  /** The first key seen for each slot. */
  readonly keys: unknown[] = Array.of();
  /** Keeps the compiler from dropping the loops that only touch memory. */
  touched = 0;
  /** Four words for each key: `(slot + 1) << 3 | form`, and its three of `key-words.ts`. */
  private entries: Int32Array = new Int32Array(4 << INITIAL_BITS);
  private shift = 32 - INITIAL_BITS;
  private entryCount = 0;
  /** `slot + 1` by key, for small integers that lie close together, as ids do. */
  private dense: Int32Array = NO_WORDS;
  /** Those of larger keys. Comparing them here spares two or three cache misses in the heap. */
  private spellings: Int32Array = NO_WORDS;
  private spellingsEnd = 0;
  private hasHashedKeys = false;
  private readonly fieldNames: string[] = [];

  get size(): number {
    return this.keys.length;
  }

  /** Includes room for the entries to grow. */
  get bytes(): number {
    return (this.entries.byteLength + this.spellingsEnd * 4) * 2 + this.dense.byteLength + sizeOfItems(this.keys, 16);
  }

  /** Fills `slots` for the first `count` keys. A new key gets the next slot if `add` is true, and -1 if not. */
  lookUp(keys: unknown[], count: number, slots: Int32Array, add: boolean): void {
    for (let from = 0; from < count; from += LOOKUP_BATCH) {
      this.lookUpBatch(keys, from, Math.min(LOOKUP_BATCH, count - from), slots, add);
    }
  }

  private lookUpBatch(keys: unknown[], from: number, count: number, slots: Int32Array, add: boolean): void {
    // Growing moves entries, so it is not done in mid-batch.
    while (add && (this.entryCount + count) * 6 > this.entries.length) this.grow();
    wantKeys(keys, from, count, this.dense.length, this.fieldNames);
    if (this.size > CACHED_KEYS) this.touch(count);
    this.resolve(keys, from, count, slots, add);
  }

  /** Lets another table have its memory. Only `keys` may be used afterwards. */
  release(): void {
    giveBack(this.entries);
    giveBack(this.dense);
    giveBack(this.spellings);
    this.entries = this.dense = this.spellings = NO_WORDS;
  }

  private touch(count: number): void {
    const { entries, dense, spellings, shift, keys } = this;
    let touched = 0;
    for (let at = 0; at < 4 * count; at += 4) {
      touched ^= wanted[at] === DENSE ? dense[wanted[at + 1]] : entries[(wanted[at] >>> shift) << 2];
    }
    for (let at = 0; this.spellingsEnd > 0 && at < 4 * count; at += 4) {
      const entry = (wanted[at] >>> shift) << 2;
      touched ^= spellings[entries[entry + 3] & -((entries[entry] & 7) === SPELLED)];
    }
    for (let at = 0; this.hasHashedKeys && at < 4 * count; at += 4) {
      const head = entries[(wanted[at] >>> shift) << 2];
      if ((head & 7) >= HASHED && typeof keys[(head >>> 3) - 1] === 'string') touched++;
    }
    this.touched = touched & 1;
  }

  private resolve(keys: unknown[], from: number, count: number, slots: Int32Array, add: boolean): void {
    const { entries, dense, shift } = this;
    const mask = entries.length - 1;
    for (let i = 0; i < count; i++) {
      const form = wanted[4 * i] & 7;
      const a = wanted[4 * i + 1];
      if (form === DENSE) {
        if (dense[a] === 0 && add) dense[a] = this.keys.push(keys[from + i]);
        slots[from + i] = dense[a] - 1;
        continue;
      }
      const b = wanted[4 * i + 2];
      const c = wanted[4 * i + 3];
      let at = (wanted[4 * i] >>> shift) << 2;
      for (let head; (head = entries[at]) !== 0; at = (at + 4) & mask) {
        if (entries[at + 1] !== a || entries[at + 2] !== b || (head & 7) !== form) continue;
        if (form === SPELLED ? !isSpelledAlike(this.spellings, entries[at + 3], c, b) : entries[at + 3] !== c) continue;
        if (form < HASHED || keysEqual(this.keys[(head >>> 3) - 1], keys[from + i])) break;
      }
      if (entries[at] === 0 && add) this.insert(at, form, a, b, c, keys[from + i]);
      slots[from + i] = (entries[at] >>> 3) - 1;
    }
  }

  private insert(at: number, form: number, a: number, b: number, c: number, key: unknown): void {
    const { entries } = this;
    if (form >= HASHED) this.hasHashedKeys = true;
    entries[at] = (this.keys.push(form < SPELLED ? key : detach(key)) << 3) | form;
    entries[at + 1] = a;
    entries[at + 2] = b;
    entries[at + 3] = form === SPELLED ? this.keepSpelling(c, b) : c;
    this.entryCount++;
  }

  private keepSpelling(from: number, words: number): number {
    const start = this.spellingsEnd;
    if ((this.spellingsEnd += words) > this.spellings.length) {
      const old = this.spellings;
      (this.spellings = takeZeroed(Math.max(256, 2 * old.length))).set(old);
      giveBack(old);
    }
    for (let word = 0; word < words; word++) this.spellings[start + word] = wantedSpellings[from + word];
    return start;
  }

  private grow(): void {
    const old = this.entries;
    const moved = this.widenDense();
    if (moved === 0) this.shift -= this.entryCount < 1 << 15 ? 2 : 1;
    this.entryCount -= moved;
    const entries = (this.entries = takeZeroed(4 * 2 ** (32 - this.shift)));
    const mask = entries.length - 1;
    for (let from = 0; from < old.length; from += 4) {
      if (old[from] === 0) continue;
      const third = (old[from] & 7) === SPELLED ? 0 : old[from + 3];
      let at = (mix(old[from + 1], old[from + 2], third) >>> this.shift) << 2;
      while (entries[at] !== 0) at = (at + 4) & mask;
      for (let word = 0; word < 4; word++) entries[at + word] = old[from + word];
    }
    giveBack(old);
  }

  /** Moves integer keys out of the entries if most of them are small, and says how many it moved. */
  private widenDense(): number {
    const { entries } = this;
    if (typeof this.keys.at(-1) !== 'number') return 0;
    const reach = 2 ** Math.ceil(Math.log2(this.size * DENSE_SPREAD));
    let moved = 0;
    for (let at = 0; at < entries.length; at += 4) if (isSmallInt(entries, at, reach)) moved++;
    if (moved * 2 <= this.entryCount) return 0;
    const dense = takeZeroed(reach);
    dense.set(this.dense);
    for (let at = 0; at < entries.length; at += 4) {
      if (!isSmallInt(entries, at, reach)) continue;
      dense[entries[at + 1]] = entries[at] >>> 3;
      entries[at] = 0;
    }
    giveBack(this.dense);
    this.dense = dense;
    return moved;
  }
}

function isSpelledAlike(spellings: Int32Array, kept: number, wantedAt: number, length: number): boolean {
  for (let word = 0; word < length; word++)
    if (spellings[kept + word] !== wantedSpellings[wantedAt + word]) return false;
  return true;
}

function isSmallInt(entries: Int32Array, at: number, reach: number): boolean {
  return entries[at] !== 0 && (entries[at] & 7) === INT && entries[at + 1] >>> 0 < reach;
}
