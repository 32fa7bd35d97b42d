import { closeSync, fstatSync, mkdirSync, openSync, readSync, writeSync } from 'node:fs';
import { dirname } from 'node:path';
import { FormatError, IOError } from '../config/errors.js';
import { messageOf } from '../config/message-of.js';

// No descriptor outlives a call here, so any number of files can be in use within the limit on open ones.

/** Writing to a scratch directory failed. Another directory may do. */
export class DiskError extends IOError {
  override readonly name = 'IOError';
}

/** With `offset`, a file that someone removed meanwhile is an error: its frames would not be where their index says. */
export function appendToFile(path: string, chunks: Uint8Array[], offset?: number): void {
  let descriptor: number | undefined;
  try {
    descriptor = openToAppend(path);
    if (offset && fstatSync(descriptor).size !== offset) throw new Error('a file was removed while it was written');
    const bytes = chunks.length === 1 ? chunks[0] : Buffer.concat(chunks);
    for (let written = 0; written < bytes.length;) written += writeSync(descriptor, bytes, written);
  } catch (error) {
    throw new DiskError(
      `Cannot write to ${dirname(path)}: ${messageOf(error)}. Free some space, or add a directory to spark.local.dir.`,
    );
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

function openToAppend(path: string): number {
  try {
    return openSync(path, 'a');
  } catch {
    mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
    return openSync(path, 'a');
  }
}

export function withFile<T>(path: string, use: (read: (offset: number, length: number) => Buffer) => T): T {
  const descriptor = openSync(path, 'r');
  try {
    return use((offset, length) => {
      const bytes = Buffer.allocUnsafeSlow(length);
      for (let filled = 0, count; filled < length; filled += count) {
        count = readSync(descriptor, bytes, filled, length - filled, offset + filled);
        if (count === 0) throw new FormatError(`${path} is shorter than it should be.`);
      }
      return bytes;
    });
  } finally {
    closeSync(descriptor);
  }
}

/** A stretch of a file that holds whole frames. */
export type Extent = [offset: number, length: number];

export function readExtent(path: string, [offset, length]: Extent): Buffer {
  return withFile(path, (read) => read(offset, length));
}
