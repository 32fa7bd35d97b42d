// A key as four words: its hash and form, and three that hold the key itself where it fits, so that a table can find
// it without touching the heap. Equal keys always get the same words.
import { isInt, MAX_SPELLING, spell, spellText } from './key-spelling.js';
import { hashKey, isBare } from './keys.js';

export const INT = 0;
const SHORT_TEXT = 1;
/** Two integers in an array or, if the third word is 1, the halves of a double. */
const TWO_WORDS = 2;
/** Three integers in an array, or up to three in an object. */
const INT_TRIPLE = 3;
const INT_FIELDS = 4;
/** The words hold the hash and length of its spelling, and where that is among other words. */
export const SPELLED = 5;
/** The words hold only a hash, and the key itself must be compared. */
export const HASHED = 6;
/** A small integer, which is an index and needs no hash. */
export const DENSE = 7;

/** The most keys that are looked up together. */
export const LOOKUP_BATCH = 256;
/** The words of the batch at hand. */
export const wanted = new Int32Array(4 * LOOKUP_BATCH);
/** The spellings of its larger keys. */
export const wantedSpellings = new Int32Array(MAX_SPELLING * LOOKUP_BATCH);
let spellingsEnd = 0;

const float = new Float64Array(1);
const floatWords = new Int32Array(float.buffer);
const MAX_FIELDS = 8;
const fields = new Int32Array(3);

export function mix(a: number, b: number, c: number): number {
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
  if (length <= 11 && (length === 0 || key.charCodeAt(0) < 256)) {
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
  const end = spellText(key, wantedSpellings, spellingsEnd, spellingsEnd + MAX_SPELLING);
  if (!wantSpelling(at, end)) want(at, HASHED, hashKey(key), length, 0);
}

/** An object is spelled as the tuple of its fields, and `isObject` keeps the two apart. */
function wantTuple(at: number, parts: unknown[], isObject: boolean): boolean {
  const end = spell(parts, wantedSpellings, spellingsEnd, spellingsEnd + MAX_SPELLING);
  if (isObject) wantedSpellings[spellingsEnd] = ~wantedSpellings[spellingsEnd];
  return wantSpelling(at, end);
}

/** Keeps the spelling that was just written, unless it was too long. */
function wantSpelling(at: number, end: number): boolean {
  const start = spellingsEnd;
  if (end > start + MAX_SPELLING) return false;
  let hash = 0;
  for (let i = start; i < end; i++) hash = Math.imul(hash ^ (hash >>> 15) ^ wantedSpellings[i], 0x9e3779b1);
  spellingsEnd = end;
  want(at, SPELLED, hash, end - start, 0);
  wanted[at + 3] = start;
  return true;
}

function wantFields(at: number, key: Record<string, unknown>, names: string[]): boolean {
  if (names.length === 0) names.push(...Object.keys(key).slice(0, MAX_FIELDS));
  let count = 0;
  let fits = names.length <= fields.length;
  fields[1] = fields[2] = 0;
  for (const name in key) {
    const value = key[name];
    const position = name === names[count] ? count : names.indexOf(name);
    if (position < 0) return false;
    if (fits && isInt(value)) fields[position] = value;
    else fits = false;
    count++;
  }
  if (count === 0 || count !== names.length) return false;
  if (!fits) return wantTuple(at, valuesOf(key, names), true);
  want(at, INT_FIELDS, fields[0], fields[1], fields[2]);
  return true;
}

function valuesOf(key: Record<string, unknown>, names: string[]): unknown[] {
  return names.map((name) => key[name]);
}

function wantOther(at: number, key: unknown, fieldNames: string[]): void {
  if (Array.isArray(key)) {
    const a: unknown = key.at(0);
    const b: unknown = key.at(1);
    if (isInt(a) && isInt(b)) {
      if (key.length === 2) return want(at, TWO_WORDS, a, b, 0);
      const c: unknown = key.at(2);
      if (key.length === 3 && isInt(c)) return want(at, INT_TRIPLE, a, b, c);
    }
    if (wantTuple(at, key, false)) return;
  } else if (typeof key === 'object' && key !== null) {
    if (isBare(key) && wantFields(at, key as Record<string, unknown>, fieldNames)) return;
  } else if (typeof key === 'number' && key === key) {
    float[0] = key;
    return want(at, TWO_WORDS, floatWords[0], floatWords[1], 1);
  }
  want(at, HASHED, hashKey(key), -1, 0);
}

/** Fills `wanted`. `fieldNames` belongs to one table, and takes the names of the first object that it meets. */
export function wantKeys(
  keys: unknown[],
  from: number,
  count: number,
  denseLength: number,
  fieldNames: string[],
): void {
  spellingsEnd = 0;
  for (let i = 0, at = 0; i < count; i++, at += 4) {
    const key = keys[from + i];
    if (typeof key === 'string') wantText(at, key);
    else if (!isInt(key)) wantOther(at, key, fieldNames);
    else if (key < 0 || key >= denseLength) want(at, INT, key, 0, 0);
    else {
      wanted[at] = DENSE;
      wanted[at + 1] = key;
    }
  }
}
