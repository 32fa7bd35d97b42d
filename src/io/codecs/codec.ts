import { createRequire } from 'node:module';
import { FiresteelError, FormatError } from '../../config/errors.js';
import { messageOf } from '../../config/message-of.js';

export interface ByteWriter {
  /** The caller may reuse `bytes` afterwards. */
  write(bytes: Uint8Array): void;
  end(): void;
}

/** Starts a compressed stream, whose bytes go to `emit`. The one before it must have ended. */
export type Compress = (emit: (bytes: Uint8Array) => void) => ByteWriter;

export interface Codec {
  name: string;
  /** The first is the one that we write. */
  extensions: string[];
  /** Its class in `org.apache.hadoop.io.compress`. */
  hadoopClass: string;
  /** Must have finished before `decompress` is called. */
  load?(): Promise<void>;
  /** In both directions, a chunk is valid until the next is asked for. */
  decompress(chunks: Iterable<Buffer>): Iterable<Buffer>;
  compressor?(): Promise<Compress>;
}

/** Loads a package when it is first needed, in the middle of a synchronous read. */
export const requirePackage = createRequire(import.meta.url);

export function corrupt(codec: string, offset: number, cause: unknown): Error {
  if (cause instanceof FiresteelError) return cause;
  return new FormatError(`its ${codec} data is truncated or corrupt near offset ${offset} (${messageOf(cause)}).`);
}

export function compressAll(compress: Compress, bytes: Uint8Array): Buffer {
  const parts: Uint8Array[] = [];
  const writer = compress((part) => parts.push(Buffer.from(part)));
  writer.write(bytes);
  writer.end();
  return Buffer.concat(parts);
}

/** A stream made of blocks that are compressed apart. Even an empty stream has one. */
export function blockwise(blockBytes: number, compressBlock: (block: Buffer) => Uint8Array): Compress {
  const block = Buffer.allocUnsafe(blockBytes);
  return (emit) => {
    let used = 0;
    return {
      write(bytes) {
        for (let at = 0; at < bytes.length;) {
          if (used === blockBytes) {
            emit(compressBlock(block));
            used = 0;
          }
          const part = bytes.subarray(at, at + blockBytes - used);
          block.set(part, used);
          used += part.length;
          at += part.length;
        }
      },
      end: () => emit(compressBlock(block.subarray(0, used))),
    };
  };
}
