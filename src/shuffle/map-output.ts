import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import { FormatError } from '../config/errors.js';
import { messageOf } from '../config/message-of.js';
import { appendToFile, type Extent, readExtent, withFile } from '../storage/disk.js';
import type { BucketWriter } from './bucket-writer.js';

// A map task's output is `<task>.data`, which holds frames, and `<task>.index`: a table of 4-byte offsets, then for each
// reduce partition a checksum and its extents as pairs of doubles.
const EXTENT_BYTES = 16;
const MAX_ENTRY_BYTES = 64 << 20;

/** Which files hold a map task's output. Attempts have their own ids, so they never share a file. */
export interface MapFile {
  taskId: number;
  /** An index into the executor's scratch directories. */
  dir: number;
}

export interface MapOutput extends MapFile {
  executorId: string;
  /** A bit for each reduce partition that has records here. */
  present: Uint8Array;
  bytes: number;
  digest: string;
}

export function shuffleFolder(dir: string, shuffleId: number): string {
  return join(dir, `shuffle-${shuffleId}`);
}

export function mapFilePath(
  dirs: string[],
  shuffleId: number,
  { dir, taskId }: MapFile,
  kind: 'data' | 'index',
): string {
  return `${shuffleFolder(dirs[dir], shuffleId)}/${taskId}.${kind}`;
}

export function hasRecords(output: Pick<MapOutput, 'present'>, partition: number): boolean {
  return (output.present[partition >> 3] & (1 << (partition & 7))) !== 0;
}

/** Writes the index of a finished data file, and gives its `present` bits. */
export function writeIndex(path: string, { extents, records }: BucketWriter, taskId: number): Uint8Array {
  const present = new Uint8Array(Math.ceil(extents.length / 8));
  if (records === 0) return present;
  let at = 4 * (extents.length + 1);
  const index = Buffer.alloc(extents.reduce((bytes, list) => bytes + 4 + list!.length * EXTENT_BYTES, at));
  for (let partition = 0; partition < extents.length; partition++) {
    const list = extents[partition];
    const start = at;
    index.writeUInt32LE(start, 4 * partition);
    if (!list) continue;
    present[partition >> 3] |= 1 << (partition & 7);
    at += 4;
    for (const [offset, length] of list) at = index.writeDoubleLE(length, index.writeDoubleLE(offset, at));
    index.writeUInt32LE(entryChecksum(index.subarray(start + 4, at), taskId, partition), start);
  }
  index.writeUInt32LE(at, 4 * extents.length);
  appendToFile(path, [index]);
  return present;
}

function entryChecksum(extents: Buffer, taskId: number, partition: number): number {
  return crc32(extents, (Math.imul(taskId, 0x9e3779b1) + partition) >>> 0);
}

function readIndex(path: string, taskId: number, partition: number): Extent[] {
  const entry = withFile(path, (read) => {
    const bounds = read(4 * partition, 8);
    const length = bounds.readUInt32LE(4) - bounds.readUInt32LE(0);
    return length > 4 && length <= MAX_ENTRY_BYTES ? read(bounds.readUInt32LE(0), length) : undefined;
  });
  if (!entry || entry.readUInt32LE(0) !== entryChecksum(entry.subarray(4), taskId, partition)) {
    throw new FormatError(`${path} is corrupt.`);
  }
  const extents: Extent[] = [];
  for (let at = 4; at < entry.length; at += EXTENT_BYTES)
    extents.push([entry.readDoubleLE(at), entry.readDoubleLE(at + 8)]);
  return extents;
}

/** One reduce partition's chunks in a map output on this executor. */
export function* readMapOutput(
  dirs: string[],
  shuffleId: number,
  file: MapFile,
  partition: number,
  skip = 0,
): Generator<Buffer> {
  const extents = readIndex(mapFilePath(dirs, shuffleId, file, 'index'), file.taskId, partition);
  const path = mapFilePath(dirs, shuffleId, file, 'data');
  for (const extent of extents.slice(skip)) yield readExtent(path, extent);
}

export interface FetchRequest {
  shuffleId: number;
  partition: number;
  files: MapFile[];
  /** Chunks of the first file that were already fetched. */
  skip: number;
  maxBytes: number;
}

/** The chunks in order, with null after each file's last. `error` concerns the file after the last null. */
export interface FetchReply {
  chunks: (Uint8Array | null)[];
  error?: string;
}

export function serveFetch(dirs: string[], { shuffleId, partition, files, skip, maxBytes }: FetchRequest): FetchReply {
  const chunks: FetchReply['chunks'] = [];
  let bytes = 0;
  try {
    for (const [index, file] of files.entries()) {
      for (const chunk of readMapOutput(dirs, shuffleId, file, partition, index === 0 ? skip : 0)) {
        chunks.push(chunk);
        if ((bytes += chunk.length) >= maxBytes) return { chunks };
      }
      chunks.push(null);
    }
    return { chunks };
  } catch (error) {
    return { chunks, error: messageOf(error) };
  }
}
