import type { ZSTDDecoder } from 'zstddec/stream';
import { asBuffer } from '../../data/bytes.js';
import { blockwise, type Codec, corrupt } from './codec.js';

const INPUT_BYTES = 16 * 1024;
const FRAME_BYTES = 1024 * 1024;

let decoder: ZSTDDecoder | undefined;

// Two packages, because the one that compresses cannot decompress a stream safely.
export const zstd: Codec = {
  name: 'zstd',
  extensions: ['.zst', '.zstd'],
  hadoopClass: 'ZStandardCodec',

  async load() {
    if (decoder) return;
    const loading = new (await import('zstddec/stream')).ZSTDDecoder();
    await loading.init();
    decoder = loading;
  },

  *decompress(chunks) {
    let offset = 0;
    let emptyStepsLeft = 0;
    let isAbandoned = false;
    function* input(): Generator<Buffer> {
      for (const chunk of chunks) {
        for (let at = 0; at < chunk.length; at += INPUT_BYTES) {
          const part = chunk.subarray(at, at + INPUT_BYTES);
          emptyStepsLeft = part.length / 8 + 2;
          yield part;
          if (isAbandoned) return;
          offset += part.length;
        }
      }
    }
    const parts = input();
    const output = decoder!.decodeStreaming(parts as Iterable<Buffer> as Buffer[]);
    // On bad data the decoder reports nothing and stays in place. On good data each empty step takes several bytes.
    const next = (): Uint8Array | undefined => {
      for (let step = output.next(); !step.done; step = output.next()) {
        if (step.value.length > 0) return step.value;
        if (--emptyStepsLeft < 0) throw new Error('it cannot be decoded');
      }
      return undefined;
    };
    try {
      for (let bytes; (bytes = next());) yield asBuffer(bytes);
    } catch (error) {
      throw corrupt('zstd', offset, error);
    } finally {
      isAbandoned = true;
      try {
        while (next()); // The decoder frees its memory only when its input ends.
      } catch {
        parts.return(undefined);
      }
    }
  },

  async compressor() {
    const encoder = await (await import('@hpcc-js/wasm-zstd')).Zstd.load();
    return blockwise(FRAME_BYTES, (block) => encoder.compress(block));
  },
};
