import { randomUUID } from 'node:crypto';
import { ValueError } from '../../config/errors.js';
import { type Longs, readLong } from '../longs.js';
import { show } from '../show.js';

const DEEPEST = 200;

/** JSON text that keeps every integer exact. What JSON cannot hold is refused with its path. */
export function writeJson(value: unknown, name: string): string {
  return isOrdinary(value, 0) ? JSON.stringify(value) : writeCarefully(value, name, 0);
}

/** Whether `JSON.stringify`, which is several times faster, would change nothing. */
function isOrdinary(value: unknown, depth: number): boolean {
  if (typeof value === 'string' || typeof value === 'boolean' || value === null) return true;
  if (typeof value === 'number') return Math.abs(value) <= Number.MAX_SAFE_INTEGER && !Object.is(value, -0);
  if (typeof value !== 'object' || depth > DEEPEST) return false;
  if (Array.isArray(value)) return value.every((item) => isOrdinary(item, depth + 1));
  if (Object.getPrototypeOf(value) !== Object.prototype) return value instanceof Date && !isNaN(value.getTime());
  for (const key in value) if (!isOrdinary((value as Record<string, unknown>)[key], depth + 1)) return false;
  return true;
}

function writeCarefully(value: unknown, path: string, depth: number): string {
  if (depth > DEEPEST) throw new ValueError(`${path.slice(0, 80)}… is circular, or over ${DEEPEST} levels deep`);
  if (value === undefined) return 'null';
  if (typeof value === 'bigint') return String(value);
  if (typeof value === 'number' && Number.isFinite(value)) {
    if (Object.is(value, -0)) return '-0.0';
    // With an exponent, a large double is not mistaken for an exact integer when it is read.
    return Math.abs(value) > Number.MAX_SAFE_INTEGER ? value.toExponential() : String(value);
  }
  if (value instanceof Uint8Array) return `"${Buffer.from(value).toString('base64')}"`;
  if (Array.isArray(value) || (ArrayBuffer.isView(value) && !(value instanceof DataView))) {
    const items = Array.from(value as unknown[], (item, index) => writeCarefully(item, `${path}[${index}]`, depth + 1));
    return `[${items.join(',')}]`;
  }
  if (Object.prototype.toString.call(value) === '[object Object]') {
    const object = value as Record<string, unknown>;
    if (typeof object.toJSON === 'function') return writeCarefully(object.toJSON(), path, depth + 1);
    const members = Object.entries(object).map(
      ([key, member]) => `${JSON.stringify(key)}:${writeCarefully(member, `${path}.${key}`, depth + 1)}`,
    );
    return `{${members.join(',')}}`;
  }
  if (isOrdinary(value, depth)) return JSON.stringify(value);
  throw new ValueError(`${path} is ${show(value)}, which JSON cannot hold`);
}

const mayHoldLong = /[:,[]\s*-?\d{16,}\s*[,}\]]/;
const stringOrNumber = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;
/** Stands before the digits of an integer that was turned into a string. No document can hold it by chance. */
const mark = randomUUID();

/** Parses JSON. If `marked`, integers past 2^53 are in it as marked strings, for `restoreLongs`. */
export function parseJson<T>(json: string): { value: T; marked: boolean } {
  const marked = mayHoldLong.test(json);
  const markLong = (token: string): string =>
    /^-?\d{16,}$/.test(token) && !Number.isSafeInteger(Number(token)) ? `"${mark}${token}"` : token;
  return { value: JSON.parse(marked ? json.replace(stringOrNumber, markLong) : json) as T, marked };
}

/** Replaces marked strings, in place. */
export function restoreLongs(value: unknown, longs: Longs | undefined): unknown {
  if (typeof value === 'string' && value.startsWith(mark)) return readLong(BigInt(value.slice(mark.length)), longs);
  if (typeof value === 'object' && value !== null) {
    const members = value as Record<string, unknown>;
    for (const key of Object.keys(members)) members[key] = restoreLongs(members[key], longs);
  }
  return value;
}
