// A key as four words: its hash and form, and three that hold the key itself where it fits, so that a table can find
// it without touching the heap. Equal keys always get the same words.
import { hashKey, hashString, isBare } from './keys.js';

export const INT = 0;
const SHORT_TEXT = 1;
/** Two integers in an array or, if the third word is 1, the halves of a double. */
const TWO_WORDS = 2;
/** Three integers in an array, or up to three in an object. */
const INT_TRIPLE = 3;
const INT_FIELDS = 4;
/** The words hold a hash, a length, and where the characters are among other words, two in each. */
export const LONG_TEXT = 5;
/** The words hold only a hash, and the key itself must be compared. */
export const HASHED = 6;
/** A small integer, which is an index and needs no hash. */
export const DENSE = 7;

/** The most keys that are looked up together. */
export const LOOKUP_BATCH = 256;
/** The words of the batch at hand. */
export const wanted = new Int32Array(4 * LOOKUP_BATCH);
const MAX_LONG_TEXT = 48;
/** The characters of its long texts. */
export const wantedText = new Int32Array((MAX_LONG_TEXT / 2) * LOOKUP_BATCH);
let textEnd = 0;

const float = new Float64Array(1);
const floatWords = new Int32Array(float.buffer);
const fields = new Int32Array(3);

function isInt(value: unknown): value is number {
  return typeof value === 'number' && (value | 0) === value;
}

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
  if (length <= MAX_LONG_TEXT) wantLongText(at, key);
  else want(at, HASHED, hashString(key), length, 0);
}

function wantLongText(at: number, key: string): void {
  const { length } = key;
  const start = textEnd;
  let end = start;
  let hash = 0;
  for (let i = 0; i < length; i += 2) {
    const word = key.charCodeAt(i) | (i + 1 < length ? key.charCodeAt(i + 1) << 16 : 0);
    wantedText[end++] = word;
    hash = Math.imul(hash ^ (hash >>> 15) ^ word, 0x9e3779b1);
  }
  textEnd = end;
  want(at, LONG_TEXT, hash, length, 0);
  wanted[at + 3] = start;
}

function wantFields(at: number, key: Record<string, unknown>, names: string[]): boolean {
  if (names.length === 0) names.push(...Object.keys(key).slice(0, fields.length));
  let count = 0;
  fields[1] = fields[2] = 0;
  for (const name in key) {
    const value = key[name];
    const position = name === names[count] ? count : names.indexOf(name);
    if (position < 0 || !isInt(value)) return false;
    fields[position] = value;
    count++;
  }
  if (count === 0 || count !== names.length) return false;
  want(at, INT_FIELDS, fields[0], fields[1], fields[2]);
  return true;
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
  textEnd = 0;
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
