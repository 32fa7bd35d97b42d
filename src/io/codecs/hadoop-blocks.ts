// Hadoop frames snappy and LZ4 in its own way: a block's raw length, then chunks with their lengths until it is reached.
import { ByteStream } from '../binary/byte-stream.js';
import { blockwise, type Codec, corrupt, requirePackage } from './codec.js';

/** Hadoop's reader has room for 256 KiB by default. */
const BLOCK_BYTES = 128 * 1024;
const MAX_CHUNK_BYTES = 64 * 1024 * 1024;

/** A compression of single blocks, with no framing. */
export interface RawCodec {
  compress(block: Uint8Array): Buffer;
  decompress(block: Buffer, mostBytes: number): Buffer;
}

export const rawSnappy: RawCodec = {
  compress: (block) => (requirePackage('snappy') as typeof import('snappy')).compressSync(block),
  decompress(block, mostBytes) {
    let declared = 0;
    for (let at = 0; at < 5 && (at === 0 || block[at - 1] >= 0x80); at++) declared += (block[at] & 0x7f) * 128 ** at;
    if (!(declared <= Math.min(mostBytes, block.length * 32))) throw new Error('a block declares a false length');
    return (requirePackage('snappy') as typeof import('snappy')).uncompressSync(block) as Buffer;
  },
};

// lz4-napi puts the raw length before a block, and takes an upper bound there too.
export const rawLz4: RawCodec = {
  compress: (block) =>
    (requirePackage('lz4-napi') as typeof import('lz4-napi')).compressSync(Buffer.from(block)).subarray(4),
  decompress(block, mostBytes) {
    const sized = Buffer.concat([Buffer.alloc(4), block]);
    sized.writeUInt32LE(Math.min(mostBytes, block.length * 255));
    return (requirePackage('lz4-napi') as typeof import('lz4-napi')).uncompressSync(sized);
  },
};

/** `toolMagic` starts the other framing that goes by the same extension. */
function hadoopCodec(name: string, hadoopClass: string, raw: RawCodec, toolMagic: number): Codec {
  return {
    name,
    extensions: [`.${name}`],
    hadoopClass,

    *decompress(chunks) {
      const stream = new ByteStream(chunks);
      try {
        while (stream.has(1)) {
          let remaining = stream.int32();
          if (remaining === (toolMagic | 0)) throw new Error(`it has the ${name} tool's framing, not Hadoop's`);
          if (remaining < 0) throw new Error('a block declares a false length');
          while (remaining > 0) {
            const length = stream.int32();
            if (length > MAX_CHUNK_BYTES) throw new Error('a chunk declares a false length');
            const chunk = raw.decompress(stream.take(length), Math.min(remaining, MAX_CHUNK_BYTES));
            remaining -= chunk.length;
            yield chunk;
          }
        }
      } catch (error) {
        throw corrupt(name, stream.position, error);
      } finally {
        stream.close();
      }
    },

    compressor: async () =>
      blockwise(BLOCK_BYTES, (block) => {
        if (block.length === 0) return Buffer.alloc(4);
        const framed = Buffer.concat([Buffer.alloc(8), raw.compress(block)]);
        framed.writeInt32BE(block.length, 0);
        framed.writeInt32BE(framed.length - 8, 4);
        return framed;
      }),
  };
}

export const snappy = hadoopCodec('snappy', 'SnappyCodec', rawSnappy, 0xff060000);
export const lz4 = hadoopCodec('lz4', 'Lz4Codec', rawLz4, 0x04224d18);
