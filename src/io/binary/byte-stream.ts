import { FormatError } from '../../config/errors.js';

/** A cursor over chunks, which joins them where a read spans several. */
export class ByteStream {
  /** The bytes from `at` up to `end` are the next ones. A call of `has` may move them. */
  buffer: Buffer = Buffer.alloc(0);
  at = 0;
  end = 0;
  private readonly chunks: Iterator<Buffer>;

  /** `offset` is that of the first chunk in its file, which has `size` bytes. */
  constructor(
    chunks: Iterable<Buffer>,
    private offset = 0,
    private readonly size = Infinity,
  ) {
    this.chunks = chunks[Symbol.iterator]();
  }

  get position(): number {
    return this.offset + this.at;
  }

  /** Whether `length` more bytes exist. Memory grows only as they arrive, so a false length costs little. */
  has(length: number): boolean {
    while (this.end - this.at < length) {
      const { done, value: chunk } = this.chunks.next();
      if (done) return false;
      const kept = this.end - this.at;
      const needed = kept + chunk.length;
      const target = needed > this.buffer.length ? Buffer.allocUnsafe(needed + kept) : this.buffer;
      if (target !== this.buffer || this.at > 0) this.buffer.copy(target, 0, this.at, this.end);
      target.set(chunk, kept);
      this.offset += this.at;
      [this.buffer, this.at, this.end] = [target, 0, needed];
    }
    return true;
  }

  need(length: number): void {
    if (length >= 0 && this.end - this.at >= length) return;
    if (length < 0 || this.position + length > this.size || !this.has(length)) {
      throw new FormatError(`it is truncated or corrupt: ${length} bytes should follow offset ${this.position}.`);
    }
  }

  /** The next bytes, valid until the next read. */
  take(length: number): Buffer {
    this.need(length);
    return this.buffer.subarray(this.at, (this.at += length));
  }

  byte(): number {
    this.need(1);
    return this.buffer[this.at++];
  }

  int32(): number {
    this.need(4);
    const { buffer, at } = this;
    this.at += 4;
    return (buffer[at] << 24) | (buffer[at + 1] << 16) | (buffer[at + 2] << 8) | buffer[at + 3];
  }

  /** Moves to the next place where `pattern` starts. False if there is none before the offset `limit`. */
  seek(pattern: Buffer, limit: number): boolean {
    while (this.position < limit && this.has(pattern.length)) {
      const found = this.buffer.subarray(0, this.end).indexOf(pattern, this.at);
      this.at = found < 0 ? this.end - pattern.length + 1 : found;
      if (found >= 0) return this.position < limit;
    }
    return false;
  }

  close(): void {
    this.chunks.return?.();
  }
}
