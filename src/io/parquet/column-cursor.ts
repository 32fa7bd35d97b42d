import { brotliDecompressSync, crc32 } from 'node:zlib';
import type { ColumnMetaData, Compressors, Encoding, SchemaElement, SchemaTree } from 'hyparquet';
import { parquetHeader } from 'hyparquet/src/column.js';
import { decompressPage, readDataPage } from 'hyparquet/src/datapage.js';
import { asBuffer } from '../../data/bytes.js';
import { checkBlockSize, joinChunks } from '../binary/limits.js';
import { Utf8Slicer } from '../binary/utf8-slicer.js';
import type { Codec } from '../codecs/codec.js';
import { lz4, rawLz4, rawSnappy } from '../codecs/hadoop-blocks.js';
import { gzip } from '../codecs/zlib.js';
import { zstd } from '../codecs/zstd.js';
import type { Converter } from './parquet-values.js';
import { decodeRuns } from './runs.js';

type DataPageHeader = Parameters<typeof readDataPage>[1];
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
  private readonly element: SchemaElement;
  private readonly maxDefinition: number;
  private readonly maxRepetition: number;
  private unread: number;
  private dictionary: unknown[] = [];
  private definitions: Int32Array = new Int32Array();
  private repetitions: Int32Array = new Int32Array();
  private values: unknown[] = [];
  private entry = 0;
  private value = 0;

  constructor(
    private readonly bytes: Buffer,
    private readonly chunk: ColumnMetaData,
    schemaPath: SchemaTree[],
    private readonly converter: Converter,
    private readonly limit: number,
  ) {
    this.reader = { view: viewOf(bytes), offset: 0 };
    this.element = schemaPath.at(-1)!.element;
    const kinds = schemaPath.slice(1).map(({ element }) => element.repetition_type);
    this.maxDefinition = kinds.filter((kind) => kind !== 'REQUIRED').length;
    this.maxRepetition = kinds.filter((kind) => kind === 'REPEATED').length;
    this.unread = Number(chunk.num_values);
  }

  hasMore(): boolean {
    while (this.entry === this.definitions.length && this.unread > 0) this.readPage();
    return this.entry < this.definitions.length;
  }

  definition(): number {
    if (this.entry === this.definitions.length && !this.hasMore()) throw new Error('a column ends before its rows do');
    return this.definitions[this.entry];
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
    const { reader } = this;
    const header = parquetHeader(reader);
    const { compressed_page_size: length, uncompressed_page_size: rawLength, crc } = header;
    if (!(length >= 0 && reader.offset + length <= this.bytes.length))
      throw new Error('a page lies outside its column');
    let rest = this.bytes.subarray(reader.offset, (reader.offset += length));
    if (crc !== undefined && (crc32(rest) | 0) !== crc) throw new Error("a page's checksum is wrong");
    checkBlockSize('a page', rawLength, this.limit);
    const decompress = (to: number): Buffer => asBuffer(decompressPage(rest, to, this.chunk.codec, compressors));

    const { dictionary_page_header: dictionary, data_page_header: v1, data_page_header_v2: v2 } = header;
    if (dictionary) {
      if (!(dictionary.num_values <= rawLength * 8)) throw new Error('a dictionary declares a false length');
      this.dictionary = this.decodeValues(decompress(rawLength), 'PLAIN', dictionary.num_values);
    }
    const data = v1 ?? v2;
    if (!data) return;
    const count = data.num_values;
    if (!(count >= 0 && count <= this.unread)) throw new Error('a page declares a false length');
    checkBlockSize('a decoded page', count * 8, this.limit);

    // Version 1 compresses the levels too, and puts their lengths before them.
    const take = (bytes: number): Buffer => {
      const taken = rest.subarray(0, bytes);
      rest = rest.subarray(bytes);
      return taken;
    };
    const levels = (max: number, bytes: number | undefined, encoding = 'RLE'): Int32Array => {
      if (max > 0 && encoding !== 'RLE') throw new Error(`levels in the encoding ${encoding} are not supported`);
      return decodeRuns(take(bytes ?? (max > 0 ? take(4).readUInt32LE() : 0)), 32 - Math.clz32(max), count);
    };
    if (v1) rest = decompress(rawLength);
    this.repetitions = levels(this.maxRepetition, v2?.repetition_levels_byte_length, v1?.repetition_level_encoding);
    this.definitions = levels(this.maxDefinition, v2?.definition_levels_byte_length, v1?.definition_level_encoding);
    if (v2?.is_compressed && rest.length > 0) rest = decompress(rawLength - (length - rest.length));
    let defined = 0;
    for (const level of this.definitions) if (level === this.maxDefinition) defined++;
    this.values = defined > 0 ? this.decodeValues(rest, data.encoding, defined) : [];
    this.unread -= count;
    this.entry = this.value = 0;
  }

  private decodeValues(bytes: Buffer, encoding: Encoding, count: number): unknown[] {
    const { dictionary, element, converter } = this;
    const values = new Array<unknown>(count);
    if (encoding.endsWith('_DICTIONARY')) {
      const indexes = decodeRuns(bytes.subarray(1), bytes[0], count);
      for (let index = 0; index < count; index++) values[index] = dictionary[indexes[index]];
    } else if (encoding === 'RLE') {
      decodeRuns(bytes.subarray(4), 1, count).forEach((bit, index) => (values[index] = bit === 1));
    } else if (encoding === 'PLAIN' && converter.isText && element.type === 'BYTE_ARRAY') {
      // The commonest case, without a view for each string.
      const slicer = new Utf8Slicer();
      for (let index = 0, at = 0; index < count; index++) {
        const end = at + 4 + bytes.readUInt32LE(at);
        if (end > bytes.length) throw new Error('a string lies outside its page');
        values[index] = slicer.text(bytes, at + 4, end);
        at = end;
      }
    } else {
      // With no schema path, hyparquet looks for no levels. With a copy, it cannot read past the page.
      const decoder = { type: this.chunk.type, element, schemaPath: [] } as unknown as Decoder;
      const header = { num_values: count, encoding } as DataPageHeader;
      const stored = readDataPage(new Uint8Array(bytes), header, decoder).dataPage;
      for (let index = 0; index < count; index++) values[index] = converter.decode(stored[index] as never);
    }
    return values;
  }
}
