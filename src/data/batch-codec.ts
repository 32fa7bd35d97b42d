import { crc32 } from 'node:zlib';
import { FormatError } from '../config/errors.js';
import { type Batch, Pairs, recordsOf } from './batch.js';
import { asBuffer, ByteReader, ByteWriter } from './bytes.js';
import type { ClassTable } from './classes.js';
import { ColumnReader } from './column-reader.js';
import { ColumnWriter } from './column-writer.js';
import { sizeOfBatch } from './size.js';

// A frame is the length of its body, the body's CRC-32 and the body: a count of columns (1 for records, 2 for pairs),
// a count of records, and the columns. It stands alone.
export const BATCH_FORMAT_VERSION = 1;
export const FRAME_HEADER_BYTES = 8;

const MAX_KEPT_SCRATCH = 8 << 20;
let scratch = new ByteWriter();

export function encodeBatch(batch: Batch, classes: ClassTable): Buffer {
  const out = scratch;
  const columns = batch instanceof Pairs ? [batch.keys, batch.values] : [batch];
  out.length = FRAME_HEADER_BYTES;
  out.byte(columns.length);
  out.count(batch.length);
  const writer = new ColumnWriter(out, classes);
  for (const column of columns) writer.write(column);
  out.view.setUint32(0, out.length - FRAME_HEADER_BYTES, true);
  out.view.setUint32(4, crc32(out.buffer.subarray(FRAME_HEADER_BYTES, out.length)), true);
  if (out.buffer.length > MAX_KEPT_SCRATCH) scratch = new ByteWriter();
  // Not from Node's pool: a message to another thread would copy the whole pool.
  const frame = Buffer.allocUnsafeSlow(out.length);
  out.buffer.copy(frame, 0, 0, out.length);
  return frame;
}

export function frameLength(header: Buffer): number {
  if (header.length < FRAME_HEADER_BYTES) throw new FormatError('A batch is cut short.');
  return FRAME_HEADER_BYTES + header.readUInt32LE(0);
}

export function frameChecksum(frame: Buffer): number {
  return frame.readUInt32LE(4);
}

export function decodeBatch(frame: Buffer, classes: ClassTable): Batch {
  if (frameLength(frame) !== frame.length) throw new FormatError('A batch is not as long as it says.');
  if (crc32(frame.subarray(FRAME_HEADER_BYTES)) !== frameChecksum(frame)) {
    throw new FormatError('A batch does not match its checksum.');
  }
  const input = new ByteReader(frame, FRAME_HEADER_BYTES);
  const columns = input.byte();
  const count = input.count();
  if (columns !== 1 && columns !== 2) throw new FormatError(`A batch says that it has ${columns} columns.`);
  const reader = new ColumnReader(input, classes);
  const batch = columns === 1 ? reader.read(count) : new Pairs(reader.read(count), reader.read(count));
  if (input.position !== frame.length) throw new FormatError('A batch has bytes left over.');
  return batch;
}

export function decodeRecords(frame: Buffer, classes: ClassTable): unknown[] {
  return recordsOf(decodeBatch(frame, classes));
}

/** Decodes chunks that each hold whole frames. */
export function* decodeChunks(chunks: Iterable<Uint8Array>, classes: ClassTable): Generator<Batch> {
  for (const chunk of chunks) {
    for (let rest = asBuffer(chunk); rest.length > 0;) {
      const length = frameLength(rest);
      yield decodeBatch(rest.subarray(0, length), classes);
      rest = rest.subarray(length);
    }
  }
}

const FRAME_TARGET_BYTES = 128 << 10;

/** Frames of a moderate size, however many records there are and however large. */
export function* encodeFrames(batch: Batch, classes: ClassTable): Generator<Buffer> {
  const first = batch.length <= 4096 && sizeOfBatch(batch) <= 4 * FRAME_TARGET_BYTES ? batch.length : 1;
  for (let start = 0, count = first; start < batch.length;) {
    const frame = encodeBatch(count >= batch.length ? batch : sliceBatch(batch, start, start + count), classes);
    yield frame;
    start += count;
    count = Math.min(4096, count * 16, Math.ceil((count * FRAME_TARGET_BYTES) / frame.length), batch.length - start);
  }
}

function sliceBatch(batch: Batch, start: number, end: number): Batch {
  if (batch instanceof Pairs) return new Pairs(batch.keys.slice(start, end), batch.values.slice(start, end));
  return batch.slice(start, end);
}
