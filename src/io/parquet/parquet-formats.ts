import { longsRule, nameList } from '../check-options.js';
import { zstd } from '../codecs/zstd.js';
import { FileInput, type Reading } from '../file-input.js';
import { type Emit, type Encoder, FileOutput } from '../file-output.js';
import type { ParquetReadOptions, ParquetSaveOptions } from '../options.js';
import { schemaRule } from './parquet-types.js';

let reader: typeof import('./parquet-reader.js') | undefined;

/** One object for each row of Parquet files. */
export class ParquetInput<T = Record<string, unknown>> extends FileInput<T, ParquetReadOptions> {
  constructor(path: string, options: ParquetReadOptions = {}) {
    super(path, options, {
      columns: nameList,
      longs: longsRule,
      decimals: ['string', 'number'],
      timestamps: ['date', 'nanos'],
    });
  }

  override async load(): Promise<void> {
    [reader] = await Promise.all([import('./parquet-reader.js'), zstd.load!()]);
  }

  protected override canSplit(): boolean {
    return true;
  }

  protected readPiece(reading: Reading): Iterable<T[]> {
    return reader!.readParquet(reading, this.options) as Iterable<T[]>;
  }
}

export class ParquetOutput extends FileOutput<unknown, ParquetSaveOptions> {
  constructor(path: string, options: ParquetSaveOptions = {}) {
    super(path, options, { compression: ['none', 'snappy', 'gzip', 'zstd'], schema: schemaRule });
  }

  protected async encoder(emit: Emit): Promise<Encoder<unknown>> {
    return (await import('./parquet-writer.js')).parquetEncoder(emit, this.options);
  }
}
