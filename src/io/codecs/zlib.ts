import type { Zlib } from 'minizlib';
import { asBuffer } from '../../data/bytes.js';
import { type Codec, corrupt, requirePackage } from './codec.js';

/** Deflate expands at most a thousandfold, so this bounds what one step allocates. */
const INPUT_BYTES = 32 * 1024;

/** `node:zlib` streams only asynchronously. minizlib drives the same native code on this thread. */
function open(kind: 'Gzip' | 'Gunzip' | 'Deflate' | 'Inflate', onData: (bytes: Buffer) => void): Zlib {
  const minizlib = requirePackage('minizlib') as typeof import('minizlib');
  const stream = new minizlib[kind]({ chunkSize: 64 * 1024 } as object);
  stream.on('data', onData).on('error', (error) => {
    throw (error as Error).cause ?? error;
  });
  return stream;
}

function* inflate(name: string, kind: 'Gunzip' | 'Inflate', chunks: Iterable<Buffer>): Generator<Buffer> {
  const output: Buffer[] = [];
  let stream: Zlib | undefined;
  let offset = 0;
  try {
    for (const chunk of chunks) {
      for (let at = 0; at < chunk.length;) {
        let used = 1;
        // Zeros may pad a stream, and another stream may follow it.
        if (stream || chunk[at] !== 0 || offset === 0) {
          const input = chunk.subarray(at, at + INPUT_BYTES);
          stream ??= open(kind, (bytes) => output.push(bytes));
          stream.write(input);
          used = (stream.handle as unknown as { bytesWritten: number }).bytesWritten;
          if (used < input.length) stream = void stream.close();
          yield* output.splice(0);
        }
        at += used;
        offset += used;
      }
    }
    stream?.end();
    yield* output;
  } catch (error) {
    throw corrupt(name, offset, error);
  } finally {
    stream?.close();
  }
}

function zlibCodec(name: 'gzip' | 'deflate', extensions: string[], hadoopClass: string): Codec {
  return {
    name,
    extensions,
    hadoopClass,
    decompress: (chunks) => inflate(name, name === 'gzip' ? 'Gunzip' : 'Inflate', chunks),
    compressor: async () => (emit) => {
      const stream = open(name === 'gzip' ? 'Gzip' : 'Deflate', emit);
      return {
        write: (bytes) => stream.write(asBuffer(bytes)),
        end: () => stream.end().close(),
      };
    },
  };
}

export const gzip = zlibCodec('gzip', ['.gz', '.gzip'], 'GzipCodec');
export const deflate = zlibCodec('deflate', ['.deflate'], 'DefaultCodec');
