import type { OutputFormat } from '../../io/formats.js';
import { TextOutput } from '../../io/library.js';
import type { TextSaveOptions } from '../../io/options.js';
import type { FutureAction } from '../action.js';
import { save } from '../save.js';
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

  /** The format is made within the action, so that a bad option rejects it. */
  private saveAs<Receipt, State>(operation: string, format: () => OutputFormat<T, Receipt, State>): FutureAction<void> {
    return this.act(operation, (action) => save(this.rdd, format(), action));
  }
}
