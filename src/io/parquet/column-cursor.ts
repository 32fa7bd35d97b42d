import { brotliDecompressSync, crc32 } from 'node:zlib';
import type { ColumnMetaData, Compressors, SchemaTree } from 'hyparquet';
import { parquetHeader } from 'hyparquet/src/column.js';
import { decompressPage, readDataPage, readDataPageV2 } from 'hyparquet/src/datapage.js';
import { readPlain } from 'hyparquet/src/plain.js';
import { asBuffer } from '../../data/bytes.js';
import { checkBlockSize, joinChunks } from '../binary/limits.js';
import type { Codec } from '../codecs/codec.js';
import { lz4, rawLz4, rawSnappy } from '../codecs/hadoop-blocks.js';
import { gzip } from '../codecs/zlib.js';
import { zstd } from '../codecs/zstd.js';
import type { Converter } from './parquet-values.js';

type Decoder = Parameters<typeof readDataPage>[2];

const viewOf = (bytes: Uint8Array): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

function streamed(codec: Codec): (bytes: Uint8Array, length: number) => Buffer {
  return (bytes, length) => {
    function* bounded(): Generator<Buffer> {
      let total = 0;
      for (const chunk of codec.decompress([asBuffer(bytes)])) {
        if ((total += chunk.length) > length) throw new Error('a page is longer than it declares');
        yield chunk;
      }
    }
    return joinChunks(bounded(), 'a page', length);
  };
}

const compressors: Compressors = {
  SNAPPY: (bytes, length) => rawSnappy.decompress(asBuffer(bytes), length),
  GZIP: streamed(gzip),
  ZSTD: streamed(zstd),
  LZ4: streamed(lz4),
  LZ4_RAW: (bytes, length) => rawLz4.decompress(asBuffer(bytes), length),
  BROTLI: (bytes, length) => brotliDecompressSync(bytes, { maxOutputLength: length || 1 }),
};

/** Walks the entries of one column chunk, with one page decoded at a time. */
export class ColumnCursor {
  private readonly reader: { view: DataView; offset: number };
  private readonly decoder: Decoder;
  private unread: number;
  private dictionary: unknown[] = [];
  /** Empty where all levels of the page are the highest (definitions) or 0 (repetitions). */
  private definitions: ArrayLike<number> = [];
  private repetitions: ArrayLike<number> = [];
  private values: ArrayLike<unknown> = [];
  private entries = 0;
  private entry = 0;
  private value = 0;

  constructor(
    private readonly bytes: Buffer,
    { type, codec, num_values }: ColumnMetaData,
    schemaPath: SchemaTree[],
    private readonly maxDefinition: number,
    private readonly converter: Converter,
    private readonly limit: number,
  ) {
    this.reader = { view: viewOf(bytes), offset: 0 };
    this.decoder = { type, codec, compressors, schemaPath, element: schemaPath.at(-1)!.element } as Decoder;
    this.unread = Number(num_values);
  }

  hasMore(): boolean {
    while (this.entry === this.entries && this.unread > 0) this.readPage();
    return this.entry < this.entries;
  }

  definition(): number {
    if (this.entry === this.entries && !this.hasMore()) throw new Error('a column ends before its rows do');
    return this.definitions.length > 0 ? this.definitions[this.entry] : this.maxDefinition;
  }

  repetition(): number {
    return this.hasMore() ? this.repetitions[this.entry] : 0;
  }

  next(): unknown {
    const isDefined = this.definition() === this.maxDefinition;
    this.entry++;
    if (!isDefined) return null;
    const value = this.values[this.value++];
    if (value === undefined) throw new Error('a page lacks a value');
    return this.converter.finish ? this.converter.finish(value as never) : value;
  }

  private readPage(): void {
    const { reader, decoder } = this;
    const header = parquetHeader(reader);
    const { compressed_page_size: length, uncompressed_page_size: rawLength, crc } = header;
    if (!(length >= 0 && reader.offset + length <= this.bytes.length))
      throw new Error('a page lies outside its column');
    const stored = this.bytes.subarray(reader.offset, (reader.offset += length));
    if (crc !== undefined && (crc32(stored) | 0) !== crc) throw new Error("a page's checksum is wrong");
    checkBlockSize('a page', rawLength, this.limit);
    const decompressed = (): Uint8Array => decompressPage(stored, rawLength, decoder.codec, compressors);

    if (header.dictionary_page_header) {
      const { num_values: count } = header.dictionary_page_header;
      if (!(count <= rawLength * 8)) throw new Error('a dictionary declares a false length');
      const page = { view: viewOf(decompressed()), offset: 0 };
      this.dictionary = this.convert(readPlain(page, decoder.type, count, decoder.element.type_length));
      return;
    }
    const data = header.data_page_header ?? header.data_page_header_v2;
    if (!data) return;
    if (!(data.num_values >= 0 && data.num_values <= this.unread)) throw new Error('a page declares a false length');
    checkBlockSize('a decoded page', data.num_values * 8, this.limit);
    const page = header.data_page_header
      ? readDataPage(decompressed(), header.data_page_header, decoder)
      : readDataPageV2(stored, header, decoder);
    this.definitions = page.definitionLevels ?? [];
    this.repetitions = page.repetitionLevels;
    this.values = data.encoding.endsWith('_DICTIONARY') ? this.lookUp(page.dataPage) : this.convert(page.dataPage);
    this.entries = data.num_values;
    this.unread -= data.num_values;
    this.entry = this.value = 0;
  }

  private convert(stored: ArrayLike<unknown>): unknown[] {
    const { decode } = this.converter;
    const values = new Array<unknown>(stored.length);
    for (let index = 0; index < stored.length; index++) values[index] = decode(stored[index] as never);
    return values;
  }

  private lookUp(indexes: ArrayLike<unknown>): unknown[] {
    const values = new Array<unknown>(indexes.length);
    for (let index = 0; index < indexes.length; index++) values[index] = this.dictionary[indexes[index] as number];
    return values;
  }
}
