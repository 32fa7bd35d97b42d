import type { InputFormat } from '../io/formats.js';
import { TextInput } from '../io/library.js';
import type { TextReadOptions } from '../io/options.js';
import { during } from './origin.js';
import type { RDD } from './rdd/rdd.js';

/** The methods of `SparkContext` that read files. A path is a file, a directory, a glob or a comma-separated list. */
export abstract class FileSources {
  abstract fromInputFormat<T, Split extends object>(format: InputFormat<T, Split>, minPartitions?: number): RDD<T>;

  /** The lines of text files, without their terminators. */
  textFile(path: string, minPartitionsOrOptions?: number | TextReadOptions): RDD<string> {
    const options =
      typeof minPartitionsOrOptions === 'number' ? { minPartitions: minPartitionsOrOptions } : minPartitionsOrOptions;
    return during('textFile', () => this.fromInputFormat(new TextInput(path, options)));
  }
}
