import { hashKey, hashString, keysEqual } from './keys.js';
import { detach, sizeOfItems } from './size.js';

// An entry is four words: `(slot + 1) << 3 | form`, and three that hold the key itself where it fits. Such keys are
// found without touching the heap, which saves two or three cache misses a record.
const Form = { Int: 0, Float: 1, ShortText: 2, IntPair: 3, IntTriple: 4, Text: 5, Other: 6 } as const;
const FIRST_HASHED_FORM: number = Form.Text;
const INITIAL_BITS = 6;
const DENSE_SPREAD = 16;

const float = new Float64Array(1);
const floatWords = new Int32Array(float.buffer);

function isInt(value: unknown): value is number {
  return typeof value === 'number' && (value | 0) === value;
}

function mix(a: number, b: number, c: number): number {
  let hash = Math.imul(a, 0x9e3779b1);
  hash = Math.imul((hash ^ (hash >>> 15)) + b, 0x85ebca6b);
  return Math.imul((hash ^ (hash >>> 15)) + c, 0xc2b2ae35);
}

/** Numbers keys 0, 1, 2, … in order of first appearance, comparing them by structure. */
export class KeyTable {
  /** The first key seen for each slot. */
  keys: unknown[] = [];
  private entries = new Int32Array(4 << INITIAL_BITS);
  private shift = 32 - INITIAL_BITS;
  private entryCount = 0;
  /** `slot + 1` by key, for small integers that lie close together, as ids do. It is a tenth of the entries' size. */
  private dense = new Int32Array(0);

  get size(): number {
    return this.keys.length;
  }

  /** Includes room for the entries to double. */
  get bytes(): number {
    return this.entries.byteLength * 2 + this.dense.byteLength + sizeOfItems(this.keys, 16);
  }

  /** The key's slot. A new key gets the next one if `add` is true, and -1 if not. */
  slotOf(key: unknown, add: boolean): number {
    if (typeof key === 'string') return this.slotOfText(key, add);
    if (!isInt(key)) return this.slotOfOther(key, add);
    if (key < 0 || key >= this.dense.length) return this.probe(Form.Int, key | 0, 0, 0, key, add);
    const found = this.dense[key];
    if (found !== 0 || !add) return found - 1;
    return (this.dense[key] = this.keys.push(key)) - 1;
  }

  private slotOfText(key: string, add: boolean): number {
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
      if (seen < 256) return this.probe(Form.ShortText, a, b, c, key, add);
    }
    return this.probe(Form.Text, hashString(key), length, 0, key, add);
  }

  private slotOfOther(key: unknown, add: boolean): number {
    if (Array.isArray(key)) {
      const a: unknown = key.at(0);
      const b: unknown = key.at(1);
      if (isInt(a) && isInt(b)) {
        if (key.length === 2) return this.probe(Form.IntPair, a | 0, b | 0, 0, key, add);
        const c: unknown = key.at(2);
        if (key.length === 3 && isInt(c)) return this.probe(Form.IntTriple, a | 0, b | 0, c | 0, key, add);
      }
    } else if (typeof key === 'number' && key === key) {
      float[0] = key;
      return this.probe(Form.Float, floatWords[0], floatWords[1], 0, key, add);
    }
    return this.probe(Form.Other, hashKey(key), 0, 0, key, add);
  }

  private probe(form: number, a: number, b: number, c: number, key: unknown, add: boolean): number {
    const { entries } = this;
    const mask = entries.length - 1;
    for (let at = (mix(a, b, c) >>> this.shift) << 2; ; at = (at + 4) & mask) {
      const head = entries[at];
      if (head === 0) return add ? this.insert(at, form, a, b, c, key) : -1;
      if (entries[at + 1] === a && entries[at + 2] === b && entries[at + 3] === c && (head & 7) === form) {
        const slot = (head >>> 3) - 1;
        if (form < FIRST_HASHED_FORM || keysEqual(this.keys[slot], key)) return slot;
      }
    }
  }

  private insert(at: number, form: number, a: number, b: number, c: number, key: unknown): number {
    const { entries } = this;
    const size = this.keys.push(form < FIRST_HASHED_FORM ? key : detach(key));
    entries[at] = (size << 3) | form;
    entries[at + 1] = a;
    entries[at + 2] = b;
    entries[at + 3] = c;
    if (++this.entryCount * 6 > entries.length) this.grow();
    return size - 1;
  }

  private grow(): void {
    const old = this.entries;
    const moved = this.widenDense();
    if (moved * 2 < this.entryCount) this.shift--;
    this.entryCount -= moved;
    const entries = (this.entries = new Int32Array(4 * 2 ** (32 - this.shift)));
    const mask = entries.length - 1;
    for (let from = 0; from < old.length; from += 4) {
      if (old[from] === 0) continue;
      let at = (mix(old[from + 1], old[from + 2], old[from + 3]) >>> this.shift) << 2;
      while (entries[at] !== 0) at = (at + 4) & mask;
      for (let word = 0; word < 4; word++) entries[at + word] = old[from + word];
    }
  }

  /** Moves integer keys out of the entries if most of them are small, and says how many it moved. */
  private widenDense(): number {
    const { entries } = this;
    const reach = this.size * DENSE_SPREAD;
    const isSmall = (at: number): boolean =>
      entries[at] !== 0 && (entries[at] & 7) === Form.Int && entries[at + 1] >>> 0 < reach;
    let moved = 0;
    for (let at = 0; at < entries.length; at += 4) if (isSmall(at)) moved++;
    if (moved * 2 < this.entryCount) return 0;
    const dense = new Int32Array(reach);
    dense.set(this.dense);
    for (let at = 0; at < entries.length; at += 4) {
      if (!isSmall(at)) continue;
      dense[entries[at + 1]] = entries[at] >>> 3;
      entries[at] = 0;
    }
    this.dense = dense;
    return moved;
  }
}
