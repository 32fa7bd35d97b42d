import { FormatError, LimitError } from '../config/errors.js';
import { checkOptions, type Rule, wholeNumber, yesOrNo } from './check-options.js';
import { codecOfPath } from './codecs/codecs.js';
import type { FormatJob, FormatTask, InputFormat } from './formats.js';
import { findFiles } from './listing.js';
import type { ReadOptions } from './options.js';
import { type FilePiece, type FileSplit, planSplits } from './splits.js';
import type { FileStatus } from './systems/file-system.js';
import { shown } from './systems/paths.js';

/** One task's reading of one piece. */
export interface Reading extends FilePiece {
  task: FormatTask;
  /** Fails the task, or under `onError: 'skip'` counts the record and returns. `problem` starts with its place. */
  badRecord(problem: string): void;
}

/** A file cannot be read without an option. Unlike damage, `onError: 'skip'` does not pass over this. */
export class OptionNeededError extends FormatError {}

/** What all file formats share: finding files, splitting them, and naming them in errors. */
export abstract class FileInput<T, Options extends ReadOptions = ReadOptions> implements InputFormat<T, FileSplit> {
  constructor(
    readonly path: string,
    readonly options: Options,
    rules: Record<string, Rule> = {},
  ) {
    const common = { minPartitions: wholeNumber(1), recursive: yesOrNo, onError: ['fail', 'skip'] };
    checkOptions(path, options, { ...common, ...rules });
  }

  /** Gives the records that start in the piece. Its errors need not name the file. */
  protected abstract readPiece(reading: Reading): Iterable<T[]>;

  protected canSplit(file: FileStatus): boolean {
    return codecOfPath(file.path) === undefined;
  }

  protected holdsRecords(file: FileStatus): boolean {
    return file.size > 0;
  }

  async splits(job: FormatJob): Promise<FileSplit[]> {
    const files = await findFiles(this.path, job, this.options.recursive);
    return planSplits(
      files.filter((file) => this.holdsRecords(file)),
      (file) => this.canSplit(file),
      { ...job, numPartitions: this.options.minPartitions ?? job.numPartitions },
    );
  }

  async load({ pieces }: FileSplit): Promise<void> {
    for (const codec of new Set(pieces.map(({ file }) => codecOfPath(file.path)))) await codec?.load?.();
  }

  *read({ pieces }: FileSplit, task: FormatTask): Generator<T[]> {
    const skips = this.options.onError === 'skip';
    for (const { file, start, end } of pieces) {
      const badRecord = (problem: string): void => {
        if (!skips) throw new FormatError(problem);
        task.skipped(`${shown(file.path)}: ${problem}`);
      };
      try {
        yield* this.readPiece({ file, start, end, task, badRecord });
      } catch (error) {
        if (!(error instanceof FormatError || error instanceof LimitError)) throw error;
        const message = `${shown(file.path)}: ${error.message}`;
        if (error instanceof LimitError) throw new LimitError(message);
        if (!skips || error instanceof OptionNeededError) throw new FormatError(message);
        task.skipped(`${message} The rest of this piece of the file was left out.`);
      }
    }
  }
}
