// A key that is too large for three words, written out in more: a text, or a tuple of texts, numbers and tuples.
// Each part starts with a word for its kind and length, so no spelling is the start of another.

const TEXT = 0;
const INT = 1;
const FLOAT = 2;
const TUPLE = 3;
const CONSTANT = 4;
const WIDE_TEXT = 5;
const constants: unknown[] = [undefined, null, false, true];

export const MAX_SPELLING = 32;

const float = new Float64Array(1);
const floatWords = new Int32Array(float.buffer);

export function isInt(value: unknown): value is number {
  return typeof value === 'number' && (value | 0) === value;
}

/** Writes the key from `at`, and gives where it ends: past `limit` if it is too long, or has no spelling. */
export function spell(key: unknown, words: Int32Array, at: number, limit: number): number {
  if (typeof key === 'string') return spellText(key, words, at, limit);
  if (at + 3 > limit) return limit + 1;
  if (isInt(key)) {
    words[at] = INT;
    words[at + 1] = key;
    return at + 2;
  }
  if (Array.isArray(key)) {
    words[at++] = (key.length << 3) | TUPLE;
    for (let i = 0; i < key.length && at <= limit; i++) at = spell(key.at(i), words, at, limit);
    return at;
  }
  if (typeof key === 'number' && key === key) {
    float[0] = key;
    words[at] = FLOAT;
    words[at + 1] = floatWords[0];
    words[at + 2] = floatWords[1];
    return at + 3;
  }
  const constant = constants.indexOf(key);
  words[at] = (constant << 3) | CONSTANT;
  return constant < 0 ? limit + 1 : at + 1;
}

/** Four characters to a word if each fits in a byte, and else two. */
export function spellText(text: string, words: Int32Array, at: number, limit: number): number {
  const { length } = text;
  if (at + 1 + ((length + 3) >> 2) > limit) return limit + 1;
  let end = at + 1;
  let word = 0;
  for (let i = 0; i < length; i++) {
    const code = text.charCodeAt(i);
    if (code > 255) return spellWideText(text, words, at, limit);
    word = (word << 8) | code;
    if ((i & 3) === 3) words[end++] = word;
  }
  if ((length & 3) !== 0) words[end++] = word;
  words[at] = (length << 3) | TEXT;
  return end;
}

function spellWideText(text: string, words: Int32Array, at: number, limit: number): number {
  const { length } = text;
  if (at + 1 + ((length + 1) >> 1) > limit) return limit + 1;
  words[at++] = (length << 3) | WIDE_TEXT;
  for (let i = 0; i < length; i += 2) {
    words[at++] = text.charCodeAt(i) | (i + 1 < length ? text.charCodeAt(i + 1) << 16 : 0);
  }
  return at;
}
