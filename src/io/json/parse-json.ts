import { unsafeLong } from '../binary/limits.js';
import type { Longs } from '../options.js';

/** 2^53 has this many digits. */
const LONG_DIGITS = 16;
const LONG_INTEGER = /(?:^|[\s,:[-])\d{16,}(?![\d.eE])/;
const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;

const isDigit = (byte: number): boolean => byte >= 48 && byte <= 57;

/** Whether these bytes may hold an integer that `JSON.parse` would round. It looks at little more than every 16th. */
export function mayHoldLong(bytes: Uint8Array): boolean {
  for (let at = LONG_DIGITS - 1; at < bytes.length; at += LONG_DIGITS) {
    if (!isDigit(bytes[at])) continue;
    let [start, end] = [at, at + 1];
    while (start > 0 && isDigit(bytes[start - 1])) start--;
    while (end < bytes.length && isDigit(bytes[end])) end++;
    const before = start > 0 ? bytes[start - 1] : 0;
    if (end - start >= LONG_DIGITS && before !== 46 && before !== 34) return true; // Not a fraction or a string.
    at = end;
  }
  return false;
}

/** `JSON.parse`, except that an integer past 2^53 is a bigint or an error. */
export function parseWithLongs(text: string, longs: Longs | undefined): unknown {
  const value: unknown = JSON.parse(text);
  if (!LONG_INTEGER.test(text)) return value;
  const mark = crypto.randomUUID();
  const marked = text.replace(TOKEN, (token) => {
    if (!/^-?\d{16,}$/.test(token) || Number.isSafeInteger(Number(token))) return token;
    if (longs !== 'bigint') throw unsafeLong(token.slice(0, 40));
    return `"${mark}${token}"`;
  });
  if (marked.length === text.length) return value;
  return JSON.parse(marked, (_key, item: unknown) =>
    typeof item === 'string' && item.startsWith(mark) ? BigInt(item.slice(mark.length)) : item,
  );
}
