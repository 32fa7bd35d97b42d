import type { InputFormat } from '../io/formats.js';
import * as formats from '../io/library.js';
import type {
  CsvReadOptions,
  JsonReadOptions,
  ObjectReadOptions,
  ParquetReadOptions,
  ReadOptions,
  SequenceReadOptions,
  TextReadOptions,
} from '../io/options.js';
import { during } from './origin.js';
import type { RDD } from './rdd/rdd.js';

function optionsOf<Options extends ReadOptions>(given: number | Options | undefined): Options | undefined {
  return typeof given === 'number' ? ({ minPartitions: given } as Options) : given;
}

/** The methods of `SparkContext` that read files. A path is a file, a directory, a glob or a comma-separated list. */
export abstract class FileSources {
  abstract fromInputFormat<T, Split extends object>(format: InputFormat<T, Split>, minPartitions?: number): RDD<T>;

  /** The lines of text files, without their terminators. A file's extension names its codec. */
  textFile(path: string, minPartitionsOrOptions?: number | TextReadOptions): RDD<string> {
    return this.readAs('textFile', () => new formats.TextInput(path, optionsOf(minPartitionsOrOptions)));
  }

  /** A pair of path and text for each file. */
  wholeTextFiles(path: string, minPartitionsOrOptions?: number | TextReadOptions): RDD<[string, string]> {
    return this.readAs('wholeTextFiles', () => new formats.WholeTextInput(path, optionsOf(minPartitionsOrOptions)));
  }

  /** A pair of path and bytes for each file. Nothing is decompressed. */
  binaryFiles(path: string, minPartitionsOrOptions?: number | ReadOptions): RDD<[string, Buffer]> {
    return this.readAs('binaryFiles', () => new formats.BinaryFileInput(path, optionsOf(minPartitionsOrOptions)));
  }

  /** Records of `recordLength` bytes each. Bytes left over at the end of a file are an error. */
  binaryRecords(path: string, recordLength: number, minPartitionsOrOptions?: number | ReadOptions): RDD<Buffer> {
    return this.readAs(
      'binaryRecords',
      () => new formats.BinaryRecordInput(path, recordLength, optionsOf(minPartitionsOrOptions)),
    );
  }

  /** The pairs of Hadoop SequenceFiles. `K` and `V` are taken on trust. */
  sequenceFile<K = unknown, V = unknown>(
    path: string,
    minPartitionsOrOptions?: number | SequenceReadOptions<K, V>,
  ): RDD<[K, V]> {
    return this.readAs('sequenceFile', () => new formats.SequenceInput<K, V>(path, optionsOf(minPartitionsOrOptions)));
  }

  /** What `saveAsObjectFile` wrote. The files hold no code, so pass the `classes` of their instances. */
  objectFile<T = unknown>(path: string, minPartitionsOrOptions?: number | ObjectReadOptions): RDD<T> {
    return this.readAs('objectFile', () => new formats.ObjectInput<T>(path, optionsOf(minPartitionsOrOptions)));
  }

  /** The values of JSON Lines files, or the elements of files that are one array. `T` is taken on trust. */
  jsonFile<T = unknown>(path: string, minPartitionsOrOptions?: number | JsonReadOptions): RDD<T> {
    return this.readAs('jsonFile', () => new formats.JsonInput<T>(path, optionsOf(minPartitionsOrOptions)));
  }

  /** An object of strings for each row of CSV files, keyed by each file's header. */
  csvFile<Row extends { [Column in keyof Row]: string } = Record<string, string>>(
    path: string,
    minPartitionsOrOptions?: number | CsvReadOptions,
  ): RDD<Row> {
    return this.readAs('csvFile', () => new formats.CsvInput<Row>(path, optionsOf(minPartitionsOrOptions)));
  }

  /** An object for each row of Parquet files. Only the chosen `columns` are read. `Row` is taken on trust. */
  parquetFile<Row = Record<string, unknown>>(
    path: string,
    minPartitionsOrOptions?: number | ParquetReadOptions,
  ): RDD<Row> {
    return this.readAs('parquetFile', () => new formats.ParquetInput<Row>(path, optionsOf(minPartitionsOrOptions)));
  }

  private readAs<T>(operation: string, format: () => InputFormat<T, object>): RDD<T> {
    return during(operation, () => this.fromInputFormat(format()));
  }
}
