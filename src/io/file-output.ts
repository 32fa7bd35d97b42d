import { existsSync } from 'node:fs';
import { IOError } from '../config/errors.js';
import { checkOptions, type Rule, yesOrNo } from './check-options.js';
import type { FormatJob, FormatTask, OutputFormat, RecordWriter } from './formats.js';
import type { SaveOptions } from './options.js';
import { abortSave, beginSave, commitSave, type Save } from './output-directory.js';
import { fileSystemOf } from './systems/file-system-of.js';
import type { StagedFile } from './systems/file-system.js';
import { SHARED_STORAGE_ADVICE } from './systems/local.js';
import { childOf, isLocal, normalizePath } from './systems/paths.js';
import { vanishesWithPod } from './systems/pod-disk.js';
import { stageFile } from './systems/task-files.js';

/** Takes a file's next bytes. The caller may reuse them afterwards. */
export type Emit = (bytes: Uint8Array) => void;

/** Turns the records of one partition into the bytes of one file. */
export interface Encoder<T> {
  write(records: T[]): void;
  /** False means that there is no valid file for no records, so the partition gets none. */
  end(): void | false;
}

/** What all file formats share: one part file for each partition, visible only once the driver commits. */
export abstract class FileOutput<T, Options extends SaveOptions = SaveOptions> implements OutputFormat<
  T,
  StagedFile | null,
  Save
> {
  readonly path: string;

  constructor(
    path: string,
    readonly options: Options,
    rules: Record<string, Rule> = {},
  ) {
    checkOptions(path, options, { overwrite: yesOrNo, ...rules });
    this.path = normalizePath(path);
  }

  protected abstract encoder(emit: Emit): Encoder<T> | Promise<Encoder<T>>;

  protected extension(): string {
    return '';
  }

  /** Whether the output is wanted after the application has ended. */
  protected isLasting(): boolean {
    return true;
  }

  async setup({ config, id, distributed }: FormatJob): Promise<Save> {
    // Executor pods find out that a disk is the driver's own. With a local master in a pod, no task can.
    if (!distributed && this.isLasting() && isLocal(this.path) && vanishesWithPod(this.path)) {
      throw new IOError(`${this.path} would vanish with this pod. Mount a shared volume, or use S3.`);
    }
    return beginSave(await fileSystemOf(this.path, config), this.path, id, this.options.overwrite);
  }

  async open(task: FormatTask, { directory, claim }: Save): Promise<RecordWriter<T, StagedFile | null>> {
    if (isLocal(claim) && !existsSync(claim)) {
      throw new IOError(`A task cannot see what the driver prepared in ${directory}. ${SHARED_STORAGE_ADVICE}`);
    }
    const name = `${partName(task.partitionId)}${this.extension()}`;
    const sink = stageFile(
      { temporary: `${claim}-${task.taskAttemptId}-${name}`, target: childOf(directory, name) },
      task,
    );
    try {
      const encoder = await this.encoder((bytes) => {
        sink.write(bytes);
        task.addBytes(bytes.length);
      });
      return {
        write: (records) => encoder.write(records),
        commit() {
          if (encoder.end() !== false) return sink.finish();
          sink.abort();
          return null;
        },
        abort: () => sink.abort(),
      };
    } catch (error) {
      sink.abort();
      throw error;
    }
  }

  async commit(files: (StagedFile | null)[], { config }: FormatJob, save: Save): Promise<void> {
    const system = await fileSystemOf(this.path, config);
    try {
      await commitSave(
        system,
        save,
        files.filter((file) => file !== null),
      );
    } catch (error) {
      await abortSave(system, save).catch(() => {}); // The first failure says more.
      throw error;
    }
  }

  async abort({ config }: FormatJob, save: Save): Promise<void> {
    await abortSave(await fileSystemOf(this.path, config), save);
  }
}

export function partName(partition: number): string {
  return `part-${String(partition).padStart(5, '0')}`;
}
