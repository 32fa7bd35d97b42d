import { ValueError } from '../config/errors.js';
import { show } from './show.js';

// Cassandra and HBase both store scalars as Java does: big-endian. These refuse what they would have to change.

export function refuse(value: unknown, expected: string): never {
  throw new ValueError(`${show(value)} is not ${expected}`);
}

export function textBytes(value: unknown): Buffer {
  if (typeof value !== 'string') refuse(value, 'a string');
  return value.isWellFormed() ? Buffer.from(value) : refuse(value, 'valid Unicode: it has a lone surrogate');
}

export function binaryBytes(value: unknown): Buffer {
  if (!(value instanceof Uint8Array)) refuse(value, 'a Buffer');
  return Buffer.isBuffer(value) ? value : Buffer.from(value.buffer, value.byteOffset, value.length);
}

export function exactInteger(value: unknown): bigint {
  if (typeof value === 'bigint') return value;
  return Number.isSafeInteger(value) ? BigInt(value as number) : refuse(value, 'a bigint or a whole number below 2^53');
}

export function longBytes(value: unknown): Buffer {
  const integer = exactInteger(value);
  if (BigInt.asIntN(64, integer) !== integer) refuse(value, 'a 64-bit integer');
  const bytes = Buffer.allocUnsafe(8);
  bytes.writeBigInt64BE(integer);
  return bytes;
}

export function integerBytes(size: 1 | 2 | 4): (value: unknown) => Buffer {
  const limit = 2 ** (8 * size - 1);
  return (value) => {
    const number = (typeof value === 'bigint' ? Number(value) : value) as number;
    if (!Number.isInteger(number) || number < -limit || number >= limit) {
      refuse(value, `a whole number from ${-limit} to ${limit - 1}`);
    }
    const bytes = Buffer.allocUnsafe(size);
    bytes.writeIntBE(number, 0, size);
    return bytes;
  };
}

export function doubleBytes(value: unknown): Buffer {
  const bytes = Buffer.allocUnsafe(8);
  bytes.writeDoubleBE(typeof value === 'number' ? value : refuse(value, 'a number'));
  return bytes;
}

export function floatBytes(value: unknown): Buffer {
  if (typeof value !== 'number' || Number.isFinite(value) !== Number.isFinite(Math.fround(value))) {
    refuse(value, 'a number in the range of a 32-bit float');
  }
  const bytes = Buffer.allocUnsafe(4);
  bytes.writeFloatBE(value);
  return bytes;
}
