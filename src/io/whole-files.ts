// Whole files on any file system, for code that is not a task: programs, event logs, `addFile`.
import type { Config } from '../config/config.js';
import { IOError } from '../config/errors.js';
import { fileSystemOf } from './systems/file-system-of.js';
import type { FileStatus } from './systems/file-system.js';
import { normalizePath, shown } from './systems/paths.js';

export async function statFile(path: string, config: Config): Promise<FileStatus | undefined> {
  const full = normalizePath(path);
  return (await fileSystemOf(full, config)).stat(full);
}

export async function* streamFile(path: string, config: Config): AsyncGenerator<Uint8Array> {
  const file = await statFile(path, config);
  if (!file || file.isDirectory) throw new IOError(`${shown(path)} ${file ? 'is a directory' : 'does not exist'}.`);
  if (file.size > 0) yield* (await fileSystemOf(file.path, config)).read(file, 0, file.size);
}

export async function readWholeFile(path: string, config: Config): Promise<Buffer> {
  const chunks: Uint8Array[] = [];
  for await (const chunk of streamFile(path, config)) chunks.push(chunk);
  return Buffer.concat(chunks);
}

/** Writes or replaces a file, and makes its directories. */
export async function writeWholeFile(path: string, content: Uint8Array | string, config: Config): Promise<void> {
  const full = normalizePath(path);
  await (await fileSystemOf(full, config)).write(full, typeof content === 'string' ? Buffer.from(content) : content);
}

/** What is directly inside a directory, hidden names too, by name. A missing directory has nothing. */
export async function listDirectory(path: string, config: Config): Promise<FileStatus[]> {
  const directory = await statFile(path, config);
  if (!directory?.isDirectory) return [];
  const entries = await (await fileSystemOf(directory.path, config)).list(directory.path);
  return entries.sort((a, b) => (a.path < b.path ? -1 : 1));
}

/** Removes a file, or a directory with all that is in it. */
export async function removePath(path: string, config: Config): Promise<void> {
  const full = normalizePath(path);
  await (await fileSystemOf(full, config)).remove(full);
}
