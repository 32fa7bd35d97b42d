import type { SchemaElement } from 'hyparquet';
import { parseFloat16 } from 'hyparquet/src/convert.js';
import { asBuffer } from '../../data/bytes.js';
import { fromLong } from '../binary/limits.js';
import type { ParquetReadOptions } from '../options.js';
import { decodeUtf8 } from '../text/encoding.js';

/** Turns what a column stores into what a program sees. */
export interface Converter {
  /** Runs once for each entry of a dictionary. */
  decode(stored: never): unknown;
  /** Runs for each row, so that rows share no object. */
  finish?(decoded: never): unknown;
  isText?: boolean;
}

export const DAY_MS = 86_400_000;
const JULIAN_DAY_OF_EPOCH = 2_440_588n;
const NANOS_IN = { MILLIS: 1_000_000n, MICROS: 1000n, NANOS: 1n };
const MAX_SCALE = 1000;

const same = (stored: unknown): unknown => stored;
const toDate = (milliseconds: number): Date => new Date(milliseconds);
const toHex = (bytes: Uint8Array): string => Buffer.from(bytes).toString('hex');

export function converterOf(element: SchemaElement, options: ParquetReadOptions): Converter {
  const { type, converted_type: older, logical_type: logical } = element;
  const annotation: string = logical?.type ?? older ?? '';
  if (type === 'INT96') {
    const nanosOf = (stored: bigint): bigint =>
      ((stored >> 64n) - JULIAN_DAY_OF_EPOCH) * BigInt(DAY_MS) * NANOS_IN.MILLIS + BigInt.asUintN(64, stored);
    return timestamps(nanosOf, options);
  }
  if (annotation.startsWith('TIMESTAMP')) {
    const unit = logical?.type === 'TIMESTAMP' ? logical.unit : older === 'TIMESTAMP_MILLIS' ? 'MILLIS' : 'MICROS';
    return timestamps((stored) => stored * NANOS_IN[unit], options);
  }
  if (annotation === 'DECIMAL') {
    const scale = logical?.type === 'DECIMAL' ? logical.scale : (element.scale ?? 0);
    if (!(scale >= 0 && scale <= MAX_SCALE)) throw new Error(`a decimal has the scale ${scale}`);
    const finish = options.decimals === 'number' ? Number : String;
    return { decode: (stored: number | bigint | Uint8Array) => finish(decimalText(stored, scale)) };
  }
  if (annotation === 'DATE') return { decode: (days: number) => days * DAY_MS, finish: toDate };
  if (['STRING', 'UTF8', 'ENUM', 'JSON'].includes(annotation)) return { decode: toText, isText: true };
  if (annotation === 'FLOAT16') return { decode: parseFloat16 };
  if (annotation === 'UUID') {
    return { decode: (bytes: Uint8Array) => toHex(bytes).replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-') };
  }
  const isUnsigned = logical?.type === 'INTEGER' ? !logical.isSigned : annotation.startsWith('UINT');
  if (type === 'INT64') {
    return { decode: (stored: bigint) => fromLong(isUnsigned ? BigInt.asUintN(64, stored) : stored, options.longs) };
  }
  if (type === 'INT32' && isUnsigned) return { decode: (stored: number) => stored >>> 0 };
  return type?.endsWith('BYTE_ARRAY')
    ? { decode: same, finish: (bytes: Uint8Array) => Buffer.from(bytes) }
    : { decode: same };
}

function timestamps(nanosOf: (stored: bigint) => bigint, options: ParquetReadOptions): Converter {
  if (options.timestamps === 'nanos') return { decode: nanosOf };
  return {
    decode(stored: bigint) {
      const nanos = nanosOf(stored);
      const milliseconds = Number(nanos / NANOS_IN.MILLIS) - Number(nanos % NANOS_IN.MILLIS < 0n);
      if (Math.abs(milliseconds) > DAY_MS * 1e8)
        throw new Error("a timestamp is past any Date; try timestamps: 'nanos'");
      return milliseconds;
    },
    finish: toDate,
  };
}

function decimalText(stored: number | bigint | Uint8Array, scale: number): string {
  const unscaled =
    stored instanceof Uint8Array ? BigInt.asIntN(stored.length * 8, BigInt(`0x0${toHex(stored)}`)) : BigInt(stored);
  const digits = String(unscaled < 0n ? -unscaled : unscaled).padStart(scale + 1, '0');
  return (unscaled < 0n ? '-' : '') + (scale > 0 ? `${digits.slice(0, -scale)}.${digits.slice(-scale)}` : digits);
}

function toText(bytes: Uint8Array): string {
  const text = decodeUtf8(asBuffer(bytes));
  if (text === undefined) throw new Error('a string is not valid UTF-8');
  return text;
}
