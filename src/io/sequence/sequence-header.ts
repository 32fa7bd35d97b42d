import { FormatError } from '../../config/errors.js';
import type { ByteStream } from '../binary/byte-stream.js';
import type { Codec } from '../codecs/codec.js';
import { codecs } from '../codecs/codecs.js';
import { bytesAfter, DataInput } from './data-input.js';
import type { DataOutput } from './data-output.js';

const MAGIC = 'SEQ';
const VERSION = 6;
const CODEC_PACKAGE = 'org.apache.hadoop.io.compress.';
const MAX_NAME_BYTES = 1024 * 1024;

/** Stands in place of a record's length before each sync marker. */
export const SYNC_ESCAPE = -1;
export const SYNC_BYTES = 16;

export interface SequenceHeader {
  keyClass: string;
  valueClass: string;
  codec: Codec | undefined;
  /** Whether the codec covers blocks of records, and not each value. */
  hasBlocks: boolean;
  sync: Buffer;
}

export function readVInt(stream: ByteStream): number {
  stream.need(1);
  return new DataInput().use(stream.take(1 + bytesAfter(stream.buffer.readInt8(stream.at)))).readVInt();
}

export function readHeader(stream: ByteStream): SequenceHeader {
  if (!stream.has(4) || stream.take(3).toString('latin1') !== MAGIC) {
    throw new FormatError(`it is not a SequenceFile: offset 0 does not hold '${MAGIC}'.`);
  }
  const version = stream.byte();
  if (version !== 5 && version !== VERSION) {
    throw new FormatError(`it is a SequenceFile of version ${version} (offset 3), and only 5 and 6 can be read.`);
  }
  const readName = (): string => {
    const length = readVInt(stream);
    if (length > MAX_NAME_BYTES) throw new FormatError(`its header is corrupt at offset ${stream.position}.`);
    return stream.take(length).toString();
  };
  const [keyClass, valueClass] = [readName(), readName()];
  const [isCompressed, hasBlocks] = [stream.byte() !== 0, stream.byte() !== 0];
  const codecClass = isCompressed ? readName() : '';
  const codec = codecs.find(
    ({ hadoopClass }) => codecClass.replace('Deflate', 'Default') === CODEC_PACKAGE + hadoopClass,
  );
  if ((isCompressed || hasBlocks) && !codec) throw new FormatError(`it has the unknown codec '${codecClass}'.`);
  for (let metadata = version === VERSION ? stream.int32() * 2 : 0; metadata > 0; metadata--) readName();
  return { keyClass, valueClass, codec, hasBlocks, sync: Buffer.from(stream.take(SYNC_BYTES)) };
}

export function writeHeader(
  { keyClass, valueClass, codec, hasBlocks, sync }: SequenceHeader,
  output: DataOutput,
): void {
  output.writeBytes(Buffer.from(MAGIC));
  output.writeByte(VERSION);
  output.writeText(keyClass);
  output.writeText(valueClass);
  output.writeBoolean(codec !== undefined);
  output.writeBoolean(hasBlocks);
  if (codec) output.writeText(CODEC_PACKAGE + codec.hadoopClass);
  output.writeInt(0);
  output.writeBytes(sync);
}
