import { homedir } from 'node:os';
import { ArgumentError, IOError } from '../config/errors.js';
import { inParallel } from './in-parallel.js';
import type { FileStatus, FileSystem, StagedFile } from './systems/file-system.js';
import { SHARED_STORAGE_ADVICE } from './systems/local.js';
import { childOf, isLocal, nameOf, parseRemote } from './systems/paths.js';

const SUCCESS = '_SUCCESS';
/** Stands from before the old output is touched until the new one is whole. */
const COMMITTING = '_COMMITTING';
const STAGING = '_firesteel-staging';
const NOTHING = Buffer.alloc(0);

/** A save that has begun. */
export interface Save {
  directory: string;
  staging: string;
  /** A file in `staging` that is this save's alone. Staged files are named after it. */
  claim: string;
  /** Whether the directory is there only for this save. */
  isNew: boolean;
}

/** The directories that this process is saving to. From outside, a running save looks like an interrupted one. */
const underWay = new Set<string>();

export function isHalfCommitted(entries: FileStatus[]): boolean {
  const has = (name: string): boolean => entries.some((entry) => entry.path.endsWith(`/${name}`));
  return has(COMMITTING) && !has(SUCCESS);
}

/** Claims a directory, and clears what an interrupted save left there. Old output stays until `commitSave`. */
export async function beginSave(system: FileSystem, directory: string, id: string, overwrite = false): Promise<Save> {
  if (underWay.has(directory)) throw new IOError(`${directory} already exists: another save is writing to it.`);
  underWay.add(directory);
  try {
    const existing = await system.stat(directory);
    const entries = existing?.isDirectory ? await system.list(directory) : [];
    const isLeftover = isHalfCommitted(entries) || (entries.length === 1 && nameOf(entries[0].path) === STAGING);
    if (existing && !isLeftover && !overwrite) {
      throw new IOError(`${directory} already exists. Pass { overwrite: true } to replace it.`);
    }
    refuseIfPrecious(directory);
    const isFile = existing && !existing.isDirectory;
    const staging = isFile ? directory.replace(/[^/]*$/, (name) => `${STAGING}-${name}`) : childOf(directory, STAGING);
    const claim = childOf(staging, id.replace(/[^\w-]/g, '-'));
    await system.remove(staging);
    await system.dropUploads?.(directory);
    await system.write(claim, NOTHING);
    return { directory, staging, claim, isNew: !existing || isLeftover };
  } catch (error) {
    underWay.delete(directory);
    throw error;
  }
}

/** A path built from an empty variable must not cost someone their disk or bucket. */
function refuseIfPrecious(directory: string): void {
  const holds = (path: string): boolean => `${path}/`.startsWith(childOf(directory, ''));
  if (isLocal(directory) ? holds(process.cwd()) || holds(homedir()) : parseRemote(directory).rest === '') {
    throw new ArgumentError(
      `Saving to ${directory} would replace a root, the home directory or the working directory. Name one inside it.`,
    );
  }
}

export async function commitSave(system: FileSystem, save: Save, files: StagedFile[]): Promise<void> {
  const { directory, staging, claim } = save;
  const staged = new Set((await system.stat(claim)) ? (await system.list(staging)).map((entry) => entry.path) : []);
  if (!staged.has(claim))
    throw new IOError(`Another save to ${directory} began, or it was removed, before the commit.`);
  const missing = files.find((file) => !file.upload && !staged.has(file.temporary));
  if (missing)
    throw new IOError(`The driver cannot find what a task wrote for ${missing.target}. ${SHARED_STORAGE_ADVICE}`);

  const marker = childOf(directory, COMMITTING);
  if (staging !== childOf(directory, STAGING)) await system.remove(directory);
  await system.write(marker, NOTHING);
  await system.remove(childOf(directory, SUCCESS));
  const old = (await system.list(directory)).filter(({ path }) => path !== marker && path !== staging);
  await inParallel(old, ({ path }) => system.remove(path));
  await inParallel(files, (file) => system.publish(file));
  await system.dropUploads?.(directory);
  await system.remove(staging);
  await system.write(childOf(directory, SUCCESS), NOTHING);
  await system.remove(marker);
  underWay.delete(directory);
}

export async function abortSave(system: FileSystem, { directory, staging, claim, isNew }: Save): Promise<void> {
  try {
    // Without the claim, whatever is there belongs to a later save.
    if (!(await system.stat(claim))) return;
    await system.dropUploads?.(directory);
    await system.remove(staging);
    if (isNew && (await system.list(directory)).length === 0) await system.remove(directory);
  } finally {
    underWay.delete(directory);
  }
}
