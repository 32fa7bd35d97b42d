import { hashKey, hashString, keysEqual } from './keys.js';
import { detach, sizeOfItems } from './size.js';
import { giveBack, takeZeroed } from './word-pool.js';

// An entry is four words: `(slot + 1) << 3 | form`, and three that hold the key itself where it fits, so that such a
// key is found without touching the heap.
const INT = 0;
const FLOAT = 1;
const SHORT_TEXT = 2;
const INT_PAIR = 3;
const INT_TRIPLE = 4;
/** These two hold only a hash, and the key itself must be compared. */
const TEXT = 5;
const OTHER = 6;
/** Not in the entries at all. */
const DENSE = 7;

const INITIAL_BITS = 6;
const DENSE_SPREAD = 16;
/** A table with no more keys stays in the processor's cache. */
export const CACHED_KEYS = 4096;
const NO_WORDS = new Int32Array(0);

/** The most keys that are looked up together. */
export const LOOKUP_BATCH = 256;

const float = new Float64Array(1);
const floatWords = new Int32Array(float.buffer);
/** The entry that each key of the batch would have, with its hash in place of its slot. */
const wanted = new Int32Array(4 * LOOKUP_BATCH);

function isInt(value: unknown): value is number {
  return typeof value === 'number' && (value | 0) === value;
}

function mix(a: number, b: number, c: number): number {
  let hash = Math.imul(a, 0x9e3779b1);
  hash = Math.imul((hash ^ (hash >>> 15)) + b, 0x85ebca6b);
  return Math.imul((hash ^ (hash >>> 15)) + c, 0xc2b2ae35);
}

function want(at: number, form: number, a: number, b: number, c: number): void {
  wanted[at] = (mix(a, b, c) & ~7) | form;
  wanted[at + 1] = a;
  wanted[at + 2] = b;
  wanted[at + 3] = c;
}

function wantText(at: number, key: string): void {
  const { length } = key;
  if (length <= 11) {
    // The words are one register that each character is shifted into. The length goes first, so none is ambiguous.
    let a = length;
    let b = 0;
    let c = 0;
    let seen = 0;
    for (let i = 0; i < length; i++) {
      const code = key.charCodeAt(i);
      seen |= code;
      c = (c << 8) | (b >>> 24);
      b = (b << 8) | (a >>> 24);
      a = (a << 8) | code;
    }
    if (seen < 256) return want(at, SHORT_TEXT, a, b, c);
  }
  want(at, TEXT, hashString(key), length, 0);
}

function wantOther(at: number, key: unknown): void {
  if (Array.isArray(key)) {
    const a: unknown = key.at(0);
    const b: unknown = key.at(1);
    if (isInt(a) && isInt(b)) {
      if (key.length === 2) return want(at, INT_PAIR, a, b, 0);
      const c: unknown = key.at(2);
      if (key.length === 3 && isInt(c)) return want(at, INT_TRIPLE, a, b, c);
    }
  } else if (typeof key === 'number' && key === key) {
    float[0] = key;
    return want(at, FLOAT, floatWords[0], floatWords[1], 0);
  }
  want(at, OTHER, hashKey(key), 0, 0);
}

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
  private entries: Int32Array = new Int32Array(4 << INITIAL_BITS);
  private shift = 32 - INITIAL_BITS;
  private entryCount = 0;
  /** `slot + 1` by key, for small integers that lie close together, as ids do. */
  private dense: Int32Array = NO_WORDS;
  private hasHashedKeys = false;

  get size(): number {
    return this.keys.length;
  }

  /** Includes room for the entries to grow. */
  get bytes(): number {
    return this.entries.byteLength * 2 + this.dense.byteLength + sizeOfItems(this.keys, 16);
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
    const denseLength = this.dense.length;
    for (let i = 0, at = 0; i < count; i++, at += 4) {
      const key = keys[from + i];
      if (typeof key === 'string') wantText(at, key);
      else if (!isInt(key)) wantOther(at, key);
      else if (key < 0 || key >= denseLength) want(at, INT, key, 0, 0);
      else {
        wanted[at] = DENSE;
        wanted[at + 1] = key;
      }
    }
    if (this.size > CACHED_KEYS) this.touch(count);
    this.resolve(keys, from, count, slots, add);
  }

  /** Lets another table have its memory. Only `keys` may be used afterwards. */
  release(): void {
    giveBack(this.entries);
    giveBack(this.dense);
    this.entries = this.dense = NO_WORDS;
  }

  private touch(count: number): void {
    const { entries, dense, shift, keys } = this;
    let touched = 0;
    for (let at = 0; at < 4 * count; at += 4) {
      touched ^= wanted[at] === DENSE ? dense[wanted[at + 1]] : entries[(wanted[at] >>> shift) << 2];
    }
    for (let at = 0; this.hasHashedKeys && at < 4 * count; at += 4) {
      const head = entries[(wanted[at] >>> shift) << 2];
      if ((head & 7) >= TEXT && typeof keys[(head >>> 3) - 1] === 'string') touched++;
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
        if (entries[at + 1] !== a || entries[at + 2] !== b || entries[at + 3] !== c || (head & 7) !== form) continue;
        if (form < TEXT || keysEqual(this.keys[(head >>> 3) - 1], keys[from + i])) break;
      }
      if (entries[at] === 0 && add) this.insert(at, form, a, b, c, keys[from + i]);
      slots[from + i] = (entries[at] >>> 3) - 1;
    }
  }

  private insert(at: number, form: number, a: number, b: number, c: number, key: unknown): void {
    const { entries } = this;
    if (form >= TEXT) this.hasHashedKeys = true;
    entries[at] = (this.keys.push(form < TEXT ? key : detach(key)) << 3) | form;
    entries[at + 1] = a;
    entries[at + 2] = b;
    entries[at + 3] = c;
    this.entryCount++;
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
      let at = (mix(old[from + 1], old[from + 2], old[from + 3]) >>> this.shift) << 2;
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

function isSmallInt(entries: Int32Array, at: number, reach: number): boolean {
  return entries[at] !== 0 && (entries[at] & 7) === INT && entries[at + 1] >>> 0 < reach;
}
