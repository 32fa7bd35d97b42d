import { resolve } from 'node:path';
import { ArgumentError } from '../../config/errors.js';

const schemes = ['s3', 's3a', 's3n', 'hdfs', 'webhdfs', 'https'];

/** The one spelling of a path: absolute for local files, and `scheme://authority/rest` with no final slash otherwise. */
export function normalizePath(path: string): string {
  if (/^file:/i.test(path)) return resolve(percentDecoded(path.replace(/^file:(\/\/(localhost)?(?=\/))?/i, '')));
  const [, name, rest] = /^([a-z][a-z\d+]+):\/\/(.*)$/is.exec(path) ?? [];
  if (!name) return resolve(path);
  const scheme = name.toLowerCase();
  if (!schemes.includes(scheme)) {
    throw new ArgumentError(`${shown(path)} is on no known file system. Use file, ${schemes.join(', ')}.`);
  }
  if (scheme !== 'https' && /^[^/]*@/.test(rest)) {
    throw new ArgumentError(`${shown(path)} holds credentials. Give them as spark.hadoop.* settings.`);
  }
  return `${scheme}://${scheme === 'https' ? rest : rest.replace(/\/+$/, '')}`;
}

/** `pathToFileURL` escapes some characters, but people also put `file://` before a name with a bare `%`. */
export function percentDecoded(path: string): string {
  try {
    return decodeURIComponent(path);
  } catch {
    return path;
  }
}

export function isLocal(path: string): boolean {
  return path.startsWith('/');
}

/** The parts of `scheme://authority/rest`. `rest` has no leading slash. */
export function parseRemote(path: string): { root: string; authority: string; rest: string } {
  const [, root, authority, rest] = /^(\w+:\/\/([^/]*))\/?(.*)$/s.exec(path)!;
  return { root, authority, rest };
}

/** A path as messages may show it. A URL can hold a password or a signature. */
export function shown(path: string): string {
  const bare = path.replace(/^(\w+:\/\/)[^/]*@/, '$1');
  return /^https?:/i.test(bare) ? bare.replace(/[?#].*/s, '') : bare;
}

export function nameOf(path: string): string {
  const bare = isLocal(path) ? path : shown(path);
  return bare.slice(bare.lastIndexOf('/') + 1);
}

export function childOf(directory: string, name: string): string {
  return directory === '/' ? `/${name}` : `${directory}/${name}`;
}

/** A hidden name, made up anew, in the same directory. */
export function temporaryBeside(path: string): string {
  return path.replace(
    /[^/]*$/,
    (name) => `.${name.slice(0, 60).toWellFormed()}.${Math.random().toString(36).slice(2)}`,
  );
}
