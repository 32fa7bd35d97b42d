import { FormatError } from '../../config/errors.js';
import { fromLong } from '../binary/limits.js';
import { Utf8Slicer } from '../binary/utf8-slicer.js';
import type { Longs, WritableInput } from '../options.js';

/** How many bytes follow the first of a variable-length integer. */
export function bytesAfter(first: number): number {
  return first >= -112 ? 0 : first >= -120 ? -112 - first : -120 - first;
}

/** Reads Java's big-endian fields from the bytes between `at` and `end`. */
export class DataInput implements WritableInput {
  at = 0;
  end = 0;
  private bytes: Buffer = Buffer.alloc(0);
  private view = new DataView(new ArrayBuffer(0));
  private readonly slicer = new Utf8Slicer();

  constructor(private readonly longs?: Longs) {}

  /** Call this again when the content of `bytes` changes. */
  use(bytes: Buffer): this {
    if (bytes !== this.bytes) this.view = new DataView(bytes.buffer as ArrayBuffer, bytes.byteOffset, bytes.length);
    [this.bytes, this.at, this.end] = [bytes, 0, bytes.length];
    this.slicer.reset();
    return this;
  }

  /** Passes `length` bytes, and gives their offset. */
  private skip(length: number): number {
    const { at } = this;
    if (!(length >= 0 && length <= this.end - at)) throw new FormatError(`a field of ${length} bytes does not fit.`);
    this.at += length;
    return at;
  }

  readBoolean(): boolean {
    return this.readByte() !== 0;
  }

  readByte(): number {
    return this.view.getInt8(this.skip(1));
  }

  readShort(): number {
    return this.view.getInt16(this.skip(2));
  }

  readInt(): number {
    return this.view.getInt32(this.skip(4));
  }

  readFloat(): number {
    return this.view.getFloat32(this.skip(4));
  }

  readDouble(): number {
    return this.view.getFloat64(this.skip(8));
  }

  readLong(): number | bigint {
    const at = this.skip(8);
    const value = this.view.getInt32(at) * 2 ** 32 + this.view.getUint32(at + 4);
    if (this.longs !== 'bigint' && Number.isSafeInteger(value)) return value;
    return fromLong(this.view.getBigInt64(at), this.longs);
  }

  /** For lengths and 32-bit values. Past 2^53 it rounds. */
  readVInt(): number {
    const first = this.readByte();
    if (first >= -112) return first;
    let value = 0;
    for (let at = this.skip(bytesAfter(first)); at < this.at; at++) value = value * 256 + this.bytes[at];
    return first < -120 ? -value - 1 : value;
  }

  readVLong(): number | bigint {
    const start = this.at;
    const value = this.readVInt();
    if (Number.isSafeInteger(value)) return this.longs === 'bigint' ? BigInt(value) : value;
    const digits = BigInt(`0x${this.bytes.toString('hex', start + 1, this.at)}`);
    return fromLong(value < 0 ? ~digits : digits, this.longs);
  }

  readText(): string {
    const start = this.skip(this.readVInt());
    return this.slicer.text(this.bytes, start, this.at);
  }

  /** Java's modified UTF-8 has one to three bytes for each UTF-16 unit. */
  readUTF(): string {
    const bytes = this.readBytes(this.readShort() & 0xffff);
    let text = '';
    for (let at = 0; at < bytes.length;) {
      const lead = bytes[at++];
      const following = lead < 0x80 ? 0 : lead < 0xe0 ? 1 : 2;
      let unit = lead & [0x7f, 0x1f, 0x0f][following];
      let isValid = lead < 0x80 || (lead >= 0xc0 && lead < 0xf0);
      for (const end = at + following; at < end; at++) {
        isValid &&= (bytes[at] & 0xc0) === 0x80;
        unit = (unit << 6) | (bytes[at] & 0x3f);
      }
      if (!isValid) throw new FormatError("a string is not valid in Java's modified UTF-8.");
      text += String.fromCharCode(unit);
    }
    return text;
  }

  readBytes(length: number): Buffer {
    const start = this.skip(length);
    const copy = Buffer.allocUnsafe(length);
    this.bytes.copy(copy, 0, start, this.at);
    return copy;
  }
}
