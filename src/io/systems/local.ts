import { closeSync, fstatSync, openSync, readSync, rmSync, type Stats, statSync, writeSync } from 'node:fs';
import { mkdir, readdir, rename, rm, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { FiresteelError, IOError } from '../../config/errors.js';
import { messageOf } from '../../config/message-of.js';
import { changedError, type FileStatus, type FileSystem, type StagedFile } from './file-system.js';
import { childOf, temporaryBeside } from './paths.js';

const READ_BYTES = 256 * 1024;

export const SHARED_STORAGE_ADVICE =
  'A local path must be the same storage for the driver and all executors: mount a shared volume, or use S3.';

function failure(verb: string, path: string, cause: unknown): Error {
  if (cause instanceof FiresteelError) return cause;
  return new IOError(`Cannot ${verb} ${path}: ${messageOf(cause)}`, { cause });
}

async function attempt<T>(verb: string, path: string, action: () => Promise<T>): Promise<T> {
  try {
    return await action();
  } catch (error) {
    throw failure(verb, path, error);
  }
}

const versionOf = (stats: Stats): string => `${stats.size}@${stats.mtimeMs}`;
const codeOf = (error: unknown): string => (error as NodeJS.ErrnoException).code ?? '';

// Synchronous, because 10,000 trips through the thread pool take several times as long as the calls themselves.
function statusOf(path: string): FileStatus | undefined {
  try {
    const stats = statSync(path);
    const isDirectory = stats.isDirectory();
    // A pipe or a device has no size. Its version matches nothing, so that reading it is refused.
    if (!isDirectory && !stats.isFile()) return { path, size: Infinity, isDirectory, version: '', sequential: true };
    return { path, size: stats.size, isDirectory, version: versionOf(stats) };
  } catch (error) {
    if (['ENOENT', 'ENOTDIR', 'ENAMETOOLONG'].includes(codeOf(error))) return undefined;
    throw failure('read', path, error);
  }
}

export const localFileSystem: FileSystem = {
  stat: async (path) => statusOf(path),

  async list(directory) {
    const names = await attempt('list', directory, () => readdir(directory));
    // A broken link stays in the list: it may be hidden or unmatched, and otherwise reading it must fail.
    const broken = { size: Infinity, isDirectory: false, version: 'missing', sequential: true };
    return names.map((name) => childOf(directory, name)).map((path) => statusOf(path) ?? { path, ...broken });
  },

  async *read(file, start, end) {
    for (const chunk of readLocal(file, start, end)) yield Buffer.from(chunk);
  },

  write: (path, bytes) =>
    attempt('write', path, async () => {
      await mkdir(dirname(path), { recursive: true });
      const temporary = temporaryBeside(path);
      try {
        await writeFile(temporary, bytes);
        await rename(temporary, path);
      } finally {
        await rm(temporary, { force: true });
      }
    }),

  // An attempt that lost may still be making a file in the directory, hence the retries.
  remove: (path) => attempt('remove', path, () => rm(path, { recursive: true, force: true, maxRetries: 3 })),

  publish: ({ temporary, target }) => attempt('write', target, () => rename(temporary, target)),
};

/** The bytes from `start` up to `end`. Each chunk is overwritten by the next. */
export function* readLocal(file: FileStatus, start: number, end: number): Generator<Buffer> {
  if (!file.version) throw new IOError(`${file.path} is a pipe or a device. Copy its content to a file first.`);
  let descriptor: number | undefined;
  try {
    descriptor = openSync(file.path, 'r');
    const buffer = Buffer.allocUnsafe(Math.min(READ_BYTES, end - start));
    for (let position = start; position < end;) {
      const length = readSync(descriptor, buffer, 0, Math.min(buffer.length, end - position), position);
      if (length === 0 || versionOf(fstatSync(descriptor)) !== file.version) throw changedError(file.path);
      position += length;
      yield length === buffer.length ? buffer : buffer.subarray(0, length);
    }
  } catch (error) {
    if (codeOf(error) !== 'ENOENT') throw failure('read', file.path, error);
    throw new IOError(`${file.path} was listed, but a task cannot find it. ${SHARED_STORAGE_ADVICE}`, { cause: error });
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

/** Takes the bytes of one staged file. */
export interface FileSink {
  /** The caller may reuse `bytes` afterwards. */
  write(bytes: Uint8Array): void;
  finish(): StagedFile;
  abort(): void;
}

export function stageLocal(file: StagedFile): FileSink {
  const writing = <T>(action: () => T): T => {
    try {
      return action();
    } catch (error) {
      throw failure('write', file.target, error);
    }
  };
  let descriptor: number | undefined = writing(() => openSync(file.temporary, 'w'));
  const close = (): void => {
    const open = descriptor;
    descriptor = undefined;
    if (open !== undefined) closeSync(open);
  };
  return {
    write: (bytes) =>
      writing(() => {
        for (let done = 0; done < bytes.length;) done += writeSync(descriptor!, bytes, done);
      }),
    finish() {
      writing(close);
      return file;
    },
    abort() {
      close();
      rmSync(file.temporary, { force: true });
    },
  };
}
