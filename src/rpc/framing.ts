import { FormatError } from '../config/errors.js';

export const MAX_MESSAGE_BYTES = 1 << 30;
const PREFIX_BYTES = 4;

export function lengthPrefix(length: number): Buffer {
  const prefix = Buffer.allocUnsafe(PREFIX_BYTES);
  prefix.writeUInt32BE(length);
  return prefix;
}

/** Cuts a byte stream into messages that each follow their length. It holds only bytes that have arrived. */
export class MessageSplitter {
  private chunks: Buffer[] = [];
  private buffered = 0;
  private needed = PREFIX_BYTES;

  *push(chunk: Buffer): Generator<Buffer> {
    this.chunks.push(chunk);
    this.buffered += chunk.length;
    if (this.buffered < this.needed) return;
    let rest = this.chunks.length === 1 ? chunk : Buffer.concat(this.chunks);
    for (this.needed = PREFIX_BYTES; rest.length >= PREFIX_BYTES; this.needed = PREFIX_BYTES) {
      const length = rest.readUInt32BE();
      if (length > MAX_MESSAGE_BYTES) throw new FormatError(`A message of ${length} bytes is past the limit of 1 GiB.`);
      this.needed += length;
      if (rest.length < this.needed) break;
      yield rest.subarray(PREFIX_BYTES, this.needed);
      rest = rest.subarray(this.needed);
    }
    this.chunks = rest.length > 0 ? [rest] : [];
    this.buffered = rest.length;
  }
}
