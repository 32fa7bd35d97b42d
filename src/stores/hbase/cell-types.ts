import { isUtf8 } from 'node:buffer';
import { ValueError } from '../../config/errors.js';
import { binaryBytes, doubleBytes, floatBytes, integerBytes, longBytes, refuse, textBytes } from '../bytes.js';
import { type Longs, readLong } from '../longs.js';

export type CellType = 'string' | 'bytes' | 'boolean' | 'short' | 'int' | 'long' | 'float' | 'double';
export type CellValue = string | Uint8Array | boolean | number | bigint;

export interface Codec {
  encode(value: unknown): Buffer;
  decode(block: Buffer, start: number, end: number, longs?: Longs): CellValue;
}

function fixed(
  size: number,
  encode: Codec['encode'],
  read: (block: Buffer, at: number, longs?: Longs) => CellValue,
): Codec {
  return {
    encode,
    decode(block, start, end, longs) {
      if (end - start !== size) throw new ValueError(`it has ${end - start} bytes, and its type has ${size}`);
      return read(block, start, longs);
    },
  };
}

/** HBase stores only bytes. These are the meanings that its Java class `Bytes` gives them. */
export const cellTypes: Record<CellType, Codec> = {
  string: {
    encode(value) {
      if (value instanceof Uint8Array) return binaryBytes(value);
      return typeof value === 'string'
        ? textBytes(value)
        : refuse(value, "a string; name its type in 'types' or 'keyType'");
    },
    decode(block, start, end) {
      const text = block.toString('utf8', start, end);
      if (!text.includes('\ufffd') || isUtf8(block.subarray(start, end))) return text;
      throw new ValueError("it is not UTF-8; name its type, such as 'bytes', in 'types' or 'keyType'");
    },
  },
  bytes: {
    encode: (value) => (typeof value === 'string' ? textBytes(value) : binaryBytes(value)),
    // A copy, since a view would keep the whole reply alive.
    decode: (block, start, end) => Buffer.from(block.subarray(start, end)),
  },
  boolean: fixed(
    1,
    (value) => (typeof value === 'boolean' ? Buffer.of(value ? 0xff : 0) : refuse(value, 'true or false')),
    (block, at) => block[at] !== 0,
  ),
  short: fixed(2, integerBytes(2), (block, at) => block.readInt16BE(at)),
  int: fixed(4, integerBytes(4), (block, at) => block.readInt32BE(at)),
  long: fixed(8, longBytes, (block, at, longs) => readLong(block.readBigInt64BE(at), longs)),
  float: fixed(4, floatBytes, (block, at) => block.readFloatBE(at)),
  double: fixed(8, doubleBytes, (block, at) => block.readDoubleBE(at)),
};
