/** How 64-bit integers are read. With `'number'`, the default, one past 2^53 is an error. */
export type Longs = 'number' | 'bigint';

/** Options of every source that reads files. */
export interface ReadOptions {
  /** The fewest partitions to make, where the files can be split. */
  minPartitions?: number;
  /** Also reads the files in directories inside a directory. Without it, such a directory is an error. */
  recursive?: boolean;
  /** `'skip'` leaves out bad records and the rest of a corrupt file, and reports how many. The default is `'fail'`. */
  onError?: 'fail' | 'skip';
}

export interface TextReadOptions extends ReadOptions {
  /** A name that `TextDecoder` knows, such as `'windows-1252'`. The default is UTF-8. A byte-order mark overrides it. */
  encoding?: string;
}

export interface JsonReadOptions extends TextReadOptions {
  longs?: Longs;
  /** Whether a file is one array or has a value on each line. By default, each file's start and end decide. */
  layout?: 'lines' | 'array';
}

export interface CsvReadOptions extends TextReadOptions {
  /** One character. By default, a `sep=` line or the header tells which of `,`, `;`, tab and `|` it is. */
  delimiter?: string;
  /** The column names of files that have no header, or `false` for `_c0`, `_c1`, … The default is `true`. */
  header?: boolean | string[];
  /** Lines to leave out above the header, such as a title. */
  skipLines?: number;
  /** What stands before a quote inside quotes: another quote (the default), or a backslash as Spark writes it. */
  escape?: '"' | '\\';
}

/** Reads the fields of a Writable, as Java's `DataInput` does. */
export interface WritableInput {
  readBoolean(): boolean;
  readByte(): number;
  readShort(): number;
  readInt(): number;
  readLong(): number | bigint;
  readVLong(): number | bigint;
  readFloat(): number;
  readDouble(): number;
  /** What `Text.write` wrote. */
  readText(): string;
  /** What `DataOutput.writeUTF` wrote. */
  readUTF(): string;
  readBytes(length: number): Buffer;
}

/** Writes the fields of a Writable, as Java's `DataOutput` does. */
export interface WritableOutput {
  writeBoolean(value: boolean): void;
  writeByte(value: number): void;
  writeShort(value: number): void;
  writeInt(value: number): void;
  writeLong(value: number | bigint): void;
  writeVLong(value: number | bigint): void;
  writeFloat(value: number): void;
  writeDouble(value: number): void;
  writeText(value: string): void;
  writeUTF(value: string): void;
  writeBytes(value: Uint8Array): void;
}

/** Converts a Writable class of your own. Reading needs `read`, and saving needs `className` and `write`. */
export interface WritableConverter<T = unknown> {
  className?: string;
  read?(input: WritableInput): T;
  write?(value: T, output: WritableOutput): void;
}

export type WritableName =
  | 'Text'
  | 'Byte'
  | 'Short'
  | 'Int'
  | 'Long'
  | 'VInt'
  | 'VLong'
  | 'Float'
  | 'Double'
  | 'Boolean'
  | 'Bytes'
  | 'Null'
  | 'Map';

/** A built-in Writable, an `ArrayWritable` (or its subclass `className`) of some type, or a converter. */
export type WritableType<T = unknown> =
  WritableName | { arrayOf: WritableType; className?: string } | WritableConverter<T>;

export interface SequenceReadOptions<K = unknown, V = unknown> extends ReadOptions {
  longs?: Longs;
  /** How to read keys whose class is not built in. */
  key?: WritableType<K>;
  /** How to read values whose class is not built in. */
  value?: WritableType<V>;
}

export interface ObjectReadOptions extends ReadOptions {
  /** The classes whose instances the files hold. Use an object to give a class the name that it was saved under. */
  classes?: { name: string; prototype: object }[] | Record<string, { prototype: object }>;
}

export interface ParquetReadOptions extends ReadOptions {
  /** The top-level columns to read. The default is all. */
  columns?: string[];
  longs?: Longs;
  /** `'string'`, the default, keeps every digit of a decimal. `'number'` gives the nearest double. */
  decimals?: 'string' | 'number';
  /** `'date'`, the default, gives Dates, which hold whole milliseconds. `'nanos'` gives bigint nanoseconds. */
  timestamps?: 'date' | 'nanos';
}

/** Options of every method that saves files. */
export interface SaveOptions {
  /** Replaces what is at the path, once the new output is complete. */
  overwrite?: boolean;
}

export type Compression = 'none' | 'gzip' | 'deflate' | 'zstd' | 'snappy' | 'lz4';

export interface TextSaveOptions extends SaveOptions {
  /** The default is `'none'`. */
  compression?: Compression;
}

export interface CsvSaveOptions extends TextSaveOptions {
  /** The default is a comma. */
  delimiter?: string;
  /** The columns and their order. The default is the keys of each partition's first record. */
  columns?: string[];
  /** Whether each file starts with the column names. The default is `true`. */
  header?: boolean;
  /** `false` writes text as it is. By default, text that a spreadsheet would run as a formula gets a `'` in front. */
  escapeFormulas?: boolean;
}

export interface SequenceSaveOptions<K = unknown, V = unknown> extends TextSaveOptions {
  /** Whether compression covers blocks of records (the default) or each value. */
  compressionType?: 'block' | 'record';
  /** The Writable for keys. By default the first key decides; a number is a `Double` and a bigint a `Long`. */
  key?: WritableType<K>;
  /** The Writable for values, with the same default. */
  value?: WritableType<V>;
}

/** The type of a Parquet column: a name, `[element]` for a list, `{ field: type }` for a struct, or a `Map` of one entry. */
export type ParquetType =
  | 'string'
  | 'boolean'
  | 'int32'
  | 'int64'
  | 'float'
  | 'double'
  | 'binary'
  | 'date'
  | 'timestamp'
  | `decimal(${number},${number})`
  | [ParquetType]
  | Map<ParquetType, ParquetType>
  | { [field: string]: ParquetType };

export interface ParquetSaveOptions extends SaveOptions {
  /** The default is `'snappy'`. */
  compression?: 'none' | 'snappy' | 'gzip' | 'zstd';
  /** The columns and their types. By default the first records decide; a number is a `double` and a bigint an `int64`. */
  schema?: Record<string, ParquetType>;
}
