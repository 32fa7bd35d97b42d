import { ValueError } from '../../config/errors.js';
import { describe } from '../../data/describe.js';
import type { WritableOutput } from '../options.js';

export function unfit(value: unknown, type: string): ValueError {
  return new ValueError(`${describe(value)} is not ${type}.`);
}

function toInteger(value: number, bits: number): number {
  if (Number.isInteger(value) && value >= -(2 ** (bits - 1)) && value < 2 ** (bits - 1)) return value;
  throw unfit(value, `an integer of ${bits} bits`);
}

function toLong(value: number | bigint): bigint {
  if (typeof value === 'bigint' ? BigInt.asIntN(64, value) === value : Number.isSafeInteger(value))
    return BigInt(value);
  throw unfit(value, 'an integer of 64 bits');
}

function toNumber(value: number): number {
  if (typeof value === 'number') return value;
  throw unfit(value, 'a number');
}

/** Writes Java's big-endian fields, and refuses a value that a field would change. */
export class DataOutput implements WritableOutput {
  length = 0;
  private buffer = Buffer.allocUnsafe(4096);

  /** What was written. It is valid until the next write. */
  get bytes(): Buffer {
    return this.buffer.subarray(0, this.length);
  }

  /** Makes room, and gives its offset. It may replace `buffer`, so it must run before that is read. */
  private extend(length: number): number {
    const at = this.length;
    this.length += length;
    if (this.length > this.buffer.length) this.buffer = Buffer.concat([this.buffer], this.length + at);
    return at;
  }

  writeBoolean(value: boolean): void {
    if (typeof value !== 'boolean') throw unfit(value, 'a boolean');
    this.writeByte(Number(value));
  }

  writeByte(value: number): void {
    const at = this.extend(1);
    this.buffer[at] = toInteger(value, 8);
  }

  writeShort(value: number): void {
    const at = this.extend(2);
    this.buffer.writeInt16BE(toInteger(value, 16), at);
  }

  writeInt(value: number): void {
    const at = this.extend(4);
    this.buffer.writeInt32BE(toInteger(value, 32), at);
  }

  writeLong(value: number | bigint): void {
    const at = this.extend(8);
    this.buffer.writeBigInt64BE(toLong(value), at);
  }

  writeFloat(value: number): void {
    const at = this.extend(4);
    this.buffer.writeFloatBE(toNumber(value), at);
  }

  writeDouble(value: number): void {
    const at = this.extend(8);
    this.buffer.writeDoubleBE(toNumber(value), at);
  }

  writeVInt(value: number): void {
    this.writeVLong(toInteger(value, 32));
  }

  writeVLong(value: number | bigint): void {
    if (typeof value === 'number' && value >= -112 && value <= 127) return this.writeByte(value);
    const long = toLong(value);
    if (long >= -112n && long <= 127n) return this.writeByte(Number(long));
    const digits = (long < 0n ? ~long : long).toString(16);
    const bytes = Buffer.from(digits.length % 2 ? `0${digits}` : digits, 'hex');
    this.writeByte((long < 0n ? -120 : -112) - bytes.length);
    this.writeBytes(bytes);
  }

  writeText(value: string): void {
    if (typeof value !== 'string' || !value.isWellFormed()) throw unfit(value, 'a string that UTF-8 can hold');
    const length = Buffer.byteLength(value);
    this.writeVLong(length);
    const at = this.extend(length);
    this.buffer.write(value, at);
  }

  writeUTF(value: string): void {
    const bytes = value.split('').flatMap((character) => {
      const unit = character.charCodeAt(0);
      if (unit > 0 && unit < 0x80) return [unit];
      const last = 0x80 | (unit & 0x3f);
      return unit < 0x800 ? [0xc0 | (unit >> 6), last] : [0xe0 | (unit >> 12), 0x80 | ((unit >> 6) & 0x3f), last];
    });
    if (bytes.length > 0xffff) throw unfit(value, 'short enough for writeUTF');
    this.writeBytes(Buffer.from([bytes.length >> 8, bytes.length & 0xff, ...bytes]));
  }

  writeBytes(value: Uint8Array): void {
    const at = this.extend(value.length);
    this.buffer.set(value, at);
  }
}
