import { ByteStream } from '../binary/byte-stream.js';
import { type Codec, corrupt, requirePackage } from './codec.js';

/** The steps of seek-bzip's `decode`, which let us stop after each block. */
interface Bunzip {
  streamCRC: number;
  reader: { read(bits: number): number };
  _init_block(): boolean;
  _read_bunzip(): void;
}

export const bzip2: Codec = {
  name: 'bzip2',
  extensions: ['.bz2'],
  hadoopClass: 'BZip2Codec',

  *decompress(chunks) {
    const Decoder = requirePackage('seek-bzip') as new (input: object, output: object) => Bunzip;
    const stream = new ByteStream(chunks);
    let block = Buffer.allocUnsafe(4096);
    let used = 0;
    const input = {
      readByte: () => stream.byte(),
      read: (target: Buffer, at: number, length: number) => stream.take(length).copy(target, at),
    };
    const output = {
      writeByte(byte: number) {
        if (used === block.length) block = Buffer.concat([block], used * 2);
        block[used++] = byte;
      },
    };
    try {
      while (stream.has(1)) {
        const decoder = new Decoder(input, output);
        while (decoder._init_block()) {
          used = 0;
          decoder._read_bunzip();
          yield block.subarray(0, used);
        }
        if (decoder.reader.read(32) >>> 0 !== decoder.streamCRC) throw new Error('wrong checksum');
      }
    } catch (error) {
      throw corrupt('bzip2', stream.position, error);
    } finally {
      stream.close();
    }
  },
};
