import type { OutputFormat } from '../../io/formats.js';
import { CsvOutput, JsonOutput, ObjectOutput, ParquetOutput, SequenceOutput, TextOutput } from '../../io/library.js';
import type { CsvSaveOptions, ParquetSaveOptions, SequenceSaveOptions, TextSaveOptions } from '../../io/options.js';
import type { FutureAction } from '../action.js';
import { save } from '../save.js';
import type { Pair, RDD } from './rdd.js';
import { Statistics } from './statistics.js';

/** Actions that write the records out. */
export abstract class Saving<T> extends Statistics<T> {
  /** Writes each partition through a format. Of a task's attempts, only the one that the driver chose is committed. */
  saveToOutputFormat<Receipt, State>(format: OutputFormat<T, Receipt, State>): FutureAction<void> {
    return this.saveAs('saveToOutputFormat', () => format);
  }

  /** Writes a directory of `part-` files with a record on each line, and then `_SUCCESS`. */
  saveAsTextFile(path: string, options?: TextSaveOptions): FutureAction<void> {
    return this.saveAs('saveAsTextFile', () => new TextOutput(path, options));
  }

  /** Writes pairs as Hadoop SequenceFiles. Unless the options name the Writables, each partition's first pair does. */
  saveAsSequenceFile<K, V>(
    this: RDD<Pair<K, V>>,
    path: string,
    options?: SequenceSaveOptions<K, V>,
  ): FutureAction<void> {
    return this.saveAs('saveAsSequenceFile', () => new SequenceOutput(path, options));
  }

  /** Writes any values that a shuffle keeps, for `objectFile` to read. */
  saveAsObjectFile(path: string, options?: TextSaveOptions): FutureAction<void> {
    return this.saveAs('saveAsObjectFile', () => new ObjectOutput(path, options));
  }

  /** Writes JSON Lines. A bigint is its digits and `undefined` is `null`; what JSON cannot hold is refused. */
  saveAsJsonFile(path: string, options?: TextSaveOptions): FutureAction<void> {
    return this.saveAs('saveAsJsonFile', () => new JsonOutput(path, options));
  }

  /** Writes objects or arrays as CSV rows, under a header in each file. By default no text can become a formula. */
  saveAsCsvFile(path: string, options?: CsvSaveOptions): FutureAction<void> {
    return this.saveAs('saveAsCsvFile', () => new CsvOutput(path, options));
  }

  /** Writes objects as Parquet rows. Without a `schema`, each partition's first records give the types. */
  saveAsParquetFile(path: string, options?: ParquetSaveOptions): FutureAction<void> {
    return this.saveAs('saveAsParquetFile', () => new ParquetOutput(path, options));
  }

  /** The format is made within the action, so that a bad option rejects it. */
  private saveAs<Receipt, State>(operation: string, format: () => OutputFormat<T, Receipt, State>): FutureAction<void> {
    return this.act(operation, (action) => save(this.rdd, format(), action));
  }
}
