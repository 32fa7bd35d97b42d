import type { Config } from '../config/config.js';
import { IOError } from '../config/errors.js';
import type { FormatJob } from './formats.js';
import { inParallel } from './in-parallel.js';
import { isHalfCommitted } from './output-directory.js';
import { fileSystemOf } from './systems/file-system-of.js';
import type { FileStatus, FileSystem } from './systems/file-system.js';
import { childOf, isLocal, nameOf, normalizePath, parseRemote, shown } from './systems/paths.js';

const hasWildcard = (text: string): boolean => /[*?[{\\]/.test(text);
const isVisible = (entry: FileStatus): boolean => !/^[_.]/.test(nameOf(entry.path));

/** The files that a file, a directory, a glob or a comma-separated list of those stands for, in a fixed order. */
export async function findFiles(paths: string, job: FormatJob, recursive = false): Promise<FileStatus[]> {
  const { config, distributed } = job;
  const items = splitList(paths);
  // A name may itself hold a comma.
  const isOneName = items.length > 1 && !/,\s*\w+:\//.test(paths) && (await exists(normalizePath(paths), config));
  const found = await inParallel(isOneName || items.length < 2 ? [paths] : items, async (item) => {
    const pattern = normalizePath(item);
    const system = await fileSystemOf(pattern, config);
    const matches = await match(system, pattern);
    if (matches.length > 0) return filesIn(system, matches, recursive);
    const advice =
      distributed && isLocal(pattern) ? ' Pods do not see your disk: use S3, HDFS, a volume or --files.' : '';
    throw new IOError(`No file matches ${shown(item)}${fullForm(item, pattern)}.${advice}`);
  });
  return found.flat();
}

function fullForm(item: string, pattern: string): string {
  return isLocal(pattern) && !item.includes(pattern) ? ` (${pattern})` : '';
}

async function exists(path: string, config: Config): Promise<boolean> {
  return (await (await fileSystemOf(path, config)).stat(path)) !== undefined;
}

/** Cuts at commas outside braces. In a URL, only a comma before another URL counts. */
function splitList(paths: string): string[] {
  const separator = /^https:/i.test(paths) ? /,(?=\s*\w+:\/)/ : /(?<!\\),(?![^{]*\})/;
  return paths.split(separator).flatMap((item) => item.trim() || []);
}

/** A name that exists means itself, whatever characters it has. Otherwise it is a glob. */
async function match(system: FileSystem, pattern: string): Promise<FileStatus[]> {
  const exact = await system.stat(pattern);
  if (exact) return [exact];
  if (!hasWildcard(pattern) || pattern.startsWith('https:')) return [];
  const { root, rest } = isLocal(pattern) ? { root: '/', rest: pattern.slice(1) } : parseRemote(pattern);
  const matches = await inParallel(expandNestedBraces(rest), (each) => descend(system, root, each.split('/')));
  return [...new Map(matches.flat().map((entry) => [entry.path, entry])).values()];
}

/** Braces with a slash inside span directories, so they cannot be matched one name at a time. */
function expandNestedBraces(pattern: string): string[] {
  const [, before, choices, after] = /^(.*?)\{([^{}]*\/[^{}]*)\}(.*)$/s.exec(pattern) ?? [];
  return choices ? choices.split(',').flatMap((choice) => expandNestedBraces(before + choice + after)) : [pattern];
}

async function descend(system: FileSystem, directory: string, names: string[]): Promise<FileStatus[]> {
  const [name, ...rest] = names;
  const exactPath = childOf(directory, name);
  if (!hasWildcard(name) && rest.length > 0) return descend(system, exactPath, rest);
  const exact = await system.stat(exactPath);
  let entries = exact ? [exact] : [];
  if (!exact && hasWildcard(name) && (await system.stat(directory))?.isDirectory) {
    const { default: picomatch } = await import('picomatch');
    const matches = picomatch(name, { dot: true, nonegate: true, noextglob: true, posix: true });
    entries = (await visibleEntries(system, directory)).filter((entry) => matches(nameOf(entry.path)));
  }
  if (rest.length === 0) {
    if (name !== '**') return entries;
    return filesIn(system, entries, true);
  }
  const directories = entries.filter((entry) => entry.isDirectory);
  const below = await inParallel(directories, (entry) => descend(system, entry.path, name === '**' ? names : rest));
  return [...(name === '**' ? await descend(system, directory, rest) : []), ...below.flat()];
}

async function visibleEntries(system: FileSystem, directory: string): Promise<FileStatus[]> {
  const entries = await system.list(directory);
  if (isHalfCommitted(entries)) {
    throw new IOError(`${directory} is incomplete: a save to it is committing, or was interrupted. Save it again.`);
  }
  return entries.filter(isVisible).sort(byName);
}

/** By name, except that `part-100000` comes after `part-99999`. */
function byName({ path: a }: FileStatus, { path: b }: FileStatus): number {
  const numbered = /\/part-\d+(\.[a-z\d.]+)?$/;
  if (a.length !== b.length && numbered.test(a) && numbered.test(b)) return a.length - b.length;
  return a < b ? -1 : 1;
}

async function filesIn(system: FileSystem, entries: FileStatus[], recursive: boolean): Promise<FileStatus[]> {
  if (!entries.some((entry) => entry.isDirectory)) return entries;
  const found = await inParallel(entries, async (entry) => {
    if (!entry.isDirectory) return [entry];
    const inside = await visibleEntries(system, entry.path);
    const nested = recursive ? undefined : inside.find((each) => each.isDirectory);
    if (nested) {
      throw new IOError(`${nested.path} is a directory. Pass { recursive: true } to read it too, or use a glob.`);
    }
    return filesIn(system, inside, recursive);
  });
  return found.flat();
}
