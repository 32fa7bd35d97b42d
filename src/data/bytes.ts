import { FormatError, LimitError } from '../config/errors.js';

const MAX_BYTES = 2 ** 31 - 1;

/** A growing buffer. Loops `reserve` once, then write to `view` directly. */
export class ByteWriter {
  buffer: Buffer = Buffer.allocUnsafeSlow(1 << 16);
  view: DataView = new DataView(this.buffer.buffer);
  length = 0;

  /** Adds `bytes` to the length, and gives the offset at which they start. */
  reserve(bytes: number): number {
    const offset = this.length;
    this.length += bytes;
    if (this.length > this.buffer.length) {
      if (this.length > MAX_BYTES) throw new LimitError('A record is larger than 2 GiB. Split it into smaller ones.');
      const grown = Buffer.allocUnsafeSlow(Math.min(this.length * 2, MAX_BYTES));
      this.buffer.copy(grown, 0, 0, offset);
      this.buffer = grown;
      this.view = new DataView(grown.buffer);
    }
    return offset;
  }

  byte(value: number): void {
    const offset = this.reserve(1);
    this.buffer[offset] = value;
  }

  /** One byte below 255, else five. */
  count(value: number): void {
    if (value < 255) return this.byte(value);
    this.byte(255);
    const offset = this.reserve(4);
    this.view.setUint32(offset, value, true);
  }

  bytes(value: Uint8Array): void {
    this.count(value.length);
    const offset = this.reserve(value.length);
    this.buffer.set(value, offset);
  }
}

/** Reads what a `ByteWriter` wrote, and never past the end. */
export class ByteReader {
  readonly view: DataView;

  constructor(
    readonly buffer: Buffer,
    public position: number,
  ) {
    this.view = new DataView(buffer.buffer, buffer.byteOffset, buffer.length);
  }

  /** Checks that `bytes` are left, before anything is allocated for them. */
  expect(bytes: number): void {
    if (bytes > this.buffer.length - this.position) throw new FormatError('A batch is shorter than it says.');
  }

  /** Steps over `bytes`, and gives the offset at which they start. */
  skip(bytes: number): number {
    this.expect(bytes);
    this.position += bytes;
    return this.position - bytes;
  }

  byte(): number {
    return this.buffer[this.skip(1)];
  }

  count(): number {
    const first = this.byte();
    return first < 255 ? first : this.view.getUint32(this.skip(4), true);
  }

  bytes(): Buffer {
    const start = this.skip(this.count());
    return this.buffer.subarray(start, this.position);
  }
}

export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}
