import { ValueError } from '../../config/errors.js';
import { longsRule } from '../check-options.js';
import { codecNamed, compressionRule } from '../codecs/codecs.js';
import { zstd } from '../codecs/zstd.js';
import { FileInput, type Reading } from '../file-input.js';
import { type Emit, type Encoder, FileOutput } from '../file-output.js';
import type { SequenceReadOptions, SequenceSaveOptions, WritableType } from '../options.js';
import { unfit } from './data-output.js';
import { readSequence } from './sequence-reader.js';
import { SequenceWriter } from './sequence-writer.js';
import { readerFor, resolveWritable, type Writable, writableOf, writableRule } from './writables.js';

/** The pairs of Hadoop SequenceFiles. */
export class SequenceInput<K = unknown, V = unknown> extends FileInput<[K, V], SequenceReadOptions<K, V>> {
  constructor(path: string, options: SequenceReadOptions<K, V> = {}) {
    super(path, options, { longs: longsRule, key: writableRule('read'), value: writableRule('read') });
  }

  // The codec is named in the header, and the file is split at sync marks whatever its extension.
  override async load(): Promise<void> {
    await zstd.load!();
  }

  protected override canSplit(): boolean {
    return true;
  }

  protected readPiece(reading: Reading): Iterable<[K, V][]> {
    const { longs, key, value } = this.options;
    return readSequence(reading, longs, ({ keyClass, valueClass }) => [
      readerFor(keyClass, key, 'key'),
      readerFor(valueClass, value, 'value'),
    ]) as Iterable<[K, V][]>;
  }
}

export class SequenceOutput extends FileOutput<unknown, SequenceSaveOptions> {
  constructor(path: string, options: SequenceSaveOptions = {}) {
    super(path, options, {
      compression: compressionRule,
      compressionType: ['block', 'record'],
      key: writableRule('write'),
      value: writableRule('write'),
    });
  }

  protected async encoder(emit: Emit): Promise<Encoder<unknown>> {
    const { options } = this;
    const compress = await codecNamed(options.compression)?.compressor?.();
    const typeOf = (type: WritableType | undefined, first: unknown): Writable =>
      type ? resolveWritable(type) : writableOf(first);
    const begin = ([key, value]: unknown[]): SequenceWriter =>
      new SequenceWriter(emit, typeOf(options.key, key), typeOf(options.value, value), options, compress);
    let writer: SequenceWriter | undefined;
    return {
      write(records) {
        for (const record of records) {
          if (!Array.isArray(record) || record.length !== 2) throw unfit(record, 'a pair, which a SequenceFile needs');
          try {
            (writer ??= begin(record)).append(record[0], record[1]);
          } catch (error) {
            if (!(error instanceof ValueError)) throw error;
            const rule =
              "A SequenceFile has one type of key and of value: the first pair's, or the options key and value.";
            throw new ValueError(`${error.message} ${rule}`);
          }
        }
      },
      end: () => (writer ?? begin([])).end(),
    };
  }
}
