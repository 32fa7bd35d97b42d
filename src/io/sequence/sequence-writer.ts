import { type Compress, compressAll } from '../codecs/codec.js';
import { codecNamed } from '../codecs/codecs.js';
import type { Emit } from '../file-output.js';
import type { SequenceSaveOptions } from '../options.js';
import { DataOutput } from './data-output.js';
import { type SequenceHeader, SYNC_BYTES, SYNC_ESCAPE, writeHeader } from './sequence-header.js';
import type { Writable } from './writables.js';

const SYNC_INTERVAL_BYTES = 100 * 1024;
const BLOCK_BYTES = 1_000_000;

export class SequenceWriter {
  private readonly header: SequenceHeader;
  private readonly output = new DataOutput();
  private readonly keys = new DataOutput();
  private readonly values = new DataOutput();
  private readonly keyLengths = new DataOutput();
  private readonly valueLengths = new DataOutput();
  private count = 0;

  /** `compress` is that of the codec that the options name. */
  constructor(
    private readonly emit: Emit,
    private readonly keyType: Writable,
    private readonly valueType: Writable,
    options: SequenceSaveOptions,
    private readonly compress: Compress | undefined,
  ) {
    this.header = {
      keyClass: keyType.className,
      valueClass: valueType.className,
      codec: codecNamed(options.compression),
      hasBlocks: compress !== undefined && options.compressionType !== 'record',
      sync: crypto.getRandomValues(Buffer.alloc(SYNC_BYTES)),
    };
    writeHeader(this.header, this.output);
  }

  /** Gives the bytes that the value took before compression. */
  append(key: unknown, value: unknown): number {
    const { keys, values } = this;
    const [keyStart, valueStart] = [keys.length, values.length];
    this.keyType.write(key as never, keys);
    this.valueType.write(value as never, values);
    const valueLength = values.length - valueStart;
    if (this.header.hasBlocks) {
      this.keyLengths.writeVInt(keys.length - keyStart);
      this.valueLengths.writeVInt(valueLength);
      if (keys.length + values.length + ++this.count >= BLOCK_BYTES) this.writeBlock();
    } else {
      this.writeRecord();
    }
    return valueLength;
  }

  end(): void {
    if (this.count > 0) this.writeBlock();
    this.flush();
  }

  private writeRecord(): void {
    const { output, keys, values } = this;
    if (output.length >= SYNC_INTERVAL_BYTES) {
      this.flush();
      this.writeSync();
    }
    const value = this.compress ? compressAll(this.compress, values.bytes) : values.bytes;
    output.writeInt(keys.length + value.length);
    output.writeInt(keys.length);
    output.writeBytes(keys.bytes);
    output.writeBytes(value);
    keys.length = values.length = 0;
  }

  private writeBlock(): void {
    this.writeSync();
    this.output.writeVInt(this.count);
    for (const section of [this.keyLengths, this.keys, this.valueLengths, this.values]) {
      const compressed = compressAll(this.compress!, section.bytes);
      this.output.writeVInt(compressed.length);
      this.output.writeBytes(compressed);
      section.length = 0;
    }
    this.count = 0;
    this.flush();
  }

  private writeSync(): void {
    this.output.writeInt(SYNC_ESCAPE);
    this.output.writeBytes(this.header.sync);
  }

  private flush(): void {
    this.emit(this.output.bytes);
    this.output.length = 0;
  }
}
