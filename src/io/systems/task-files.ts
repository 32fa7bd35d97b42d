import type { FormatTask } from '../formats.js';
import type { FileStatus, StagedFile } from './file-system.js';
import { readRemote, stageRemote } from './io-thread.js';
import { type FileSink, readLocal, stageLocal } from './local.js';
import { isLocal } from './paths.js';

/** How far a reader is expected to go past the end of its piece, to finish a record. */
const OVERRUN_BYTES = 64 * 1024;

/** The bytes from `start` up to `end`, read synchronously. A chunk is valid until the next is asked for. */
export function readRange(file: FileStatus, start: number, end: number, task: FormatTask): Iterable<Buffer> {
  end = Math.min(end, file.size);
  if (start >= end) return [];
  return isLocal(file.path) ? readLocal(file, start, end) : readRemote(file, start, end, task);
}

/** The bytes from `start` to the end of the file, for a reader that will probably stop soon after `likelyEnd`. */
export function* readFrom(file: FileStatus, start: number, likelyEnd: number, task: FormatTask): Generator<Buffer> {
  let end = file.sequential ? file.size : Math.max(start, likelyEnd) + OVERRUN_BYTES;
  for (let step = OVERRUN_BYTES; start < file.size; start = end, end += step *= 4) {
    for (const chunk of readRange(file, start, end, task)) {
      task.addBytes(Math.max(0, Math.min(chunk.length, likelyEnd - start)));
      start += chunk.length;
      yield chunk;
    }
  }
}

/** The bytes from `start` up to `end` in a buffer of their own. */
export function readSlice(file: FileStatus, start: number, end: number, task: FormatTask): Buffer {
  const slice = Buffer.allocUnsafeSlow(Math.max(0, Math.min(end, file.size) - start));
  let length = 0;
  for (const chunk of readRange(file, start, end, task)) length += chunk.copy(slice, length);
  return slice.subarray(0, length);
}

export function stageFile(file: StagedFile, task: FormatTask): FileSink {
  return isLocal(file.target) ? stageLocal(file) : stageRemote(file, task);
}
