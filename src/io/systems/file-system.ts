import { IOError } from '../../config/errors.js';
import { shown } from './paths.js';

export interface FileStatus {
  path: string;
  /** Bytes. Infinity when a web server does not say. */
  size: number;
  isDirectory: boolean;
  /** Changes when the content does. */
  version: string;
  /** Reading from the middle costs as much as reading from the start. */
  sequential?: boolean;
}

/** A file that a task has written and that readers cannot see yet. */
export interface StagedFile {
  /** Where it waits, on file systems that can rename. */
  temporary: string;
  target: string;
  /** On S3 it waits at its target, as an upload that is not complete. */
  upload?: { id: string; tags: string[] };
}

/** Storage, by paths that `normalizePath` made. */
export interface FileSystem {
  stat(path: string): Promise<FileStatus | undefined>;
  /** What is directly inside a directory, in any order. */
  list(directory: string): Promise<FileStatus[]>;
  /** Bytes from `start` up to `end`, of this version of the file. */
  read(file: FileStatus, start: number, end: number): AsyncIterable<Uint8Array>;
  /** Writes or replaces a whole file, and makes its directories. A crash leaves the old content or the new. */
  write(path: string, bytes: Uint8Array): Promise<void>;
  /** Removes a file, or a directory with all that is in it. A missing one is no error. */
  remove(path: string): Promise<void>;
  publish(file: StagedFile): Promise<void>;
  /** Drops staged files for this directory that `remove` cannot reach. */
  dropUploads?(directory: string): Promise<void>;
  /** The hosts that store the byte at `offset`. */
  hostsOf?(file: FileStatus, offset: number): Promise<string[]>;
}

export interface RemoteFileSystem extends FileSystem {
  stage(file: StagedFile, content: AsyncIterable<Uint8Array>): Promise<StagedFile>;
}

export function changedError(path: string): IOError {
  return new IOError(`${shown(path)} changed after it was listed. Read it again when nothing writes to it.`);
}
