import { FormatError, LimitError } from '../../config/errors.js';
import { fileSettings } from '../../config/settings/files.js';
import { OptionNeededError } from '../file-input.js';
import type { Longs } from '../options.js';

export function checkBlockSize(what: string, bytes: number, limit: number): void {
  if (bytes <= limit) return;
  throw new LimitError(
    `${what} is larger than ${limit} bytes. Raise ${fileSettings.maxBlockSize.key} if that is meant.`,
  );
}

/** Copies chunks into one buffer, and gives up as soon as they pass the limit. */
export function joinChunks(chunks: Iterable<Buffer>, what: string, limit: number): Buffer {
  const copies: Buffer[] = [];
  let length = 0;
  for (const chunk of chunks) {
    checkBlockSize(what, (length += chunk.length), limit);
    copies.push(Buffer.from(chunk));
  }
  return copies.length === 1 ? copies[0] : Buffer.concat(copies);
}

export function unsafeLong(digits: bigint | string): FormatError {
  return new OptionNeededError(`${digits} is past 2^53, where a number loses digits. Pass { longs: 'bigint' }.`);
}

export function fromLong(value: bigint, longs: Longs | undefined): number | bigint {
  if (longs === 'bigint') return value;
  if (!Number.isSafeInteger(Number(value))) throw unsafeLong(value);
  return Number(value);
}
