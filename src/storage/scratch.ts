import { mkdirSync, mkdtempSync, readdirSync, readlinkSync, rmSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { ConfigError } from '../config/errors.js';
import { log } from '../config/log.js';
import { messageOf } from '../config/message-of.js';
import { hashString } from '../data/keys.js';

/** A process id means something only on its own machine and in its own container. */
function processSpace(): string {
  let namespace = '';
  try {
    namespace = readlinkSync('/proc/self/ns/pid');
  } catch {
    // Only Linux has these.
  }
  return (hashString(hostname() + namespace) >>> 0).toString(36);
}

function isAlive(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code !== 'ESRCH';
  }
}

/** The folders that killed processes left in a directory. */
export function leftoversIn(root: string): string[] {
  const pattern = new RegExp(`^firesteel-${processSpace()}-(\\d+)-\\w{6}$`);
  return readdirSync(root).flatMap((name) => {
    const pid = pattern.exec(name)?.[1];
    return pid && !isAlive(Number(pid)) ? join(root, name) : [];
  });
}

/** Makes a private folder in each usable directory, and sweeps leftovers from it. */
export function createScratch(roots: string[]): string[] {
  const problems: string[] = [];
  const folders = roots.flatMap((root) => {
    try {
      mkdirSync(root, { recursive: true });
      for (const leftover of leftoversIn(root)) rm(leftover, { recursive: true, force: true }).catch(() => {});
      return mkdtempSync(join(root, `firesteel-${processSpace()}-${process.pid}-`));
    } catch (error) {
      problems.push(`${root} (${messageOf(error)})`);
      return [];
    }
  });
  if (folders.length === 0) throw new ConfigError(`spark.local.dir has no usable directory: ${problems.join(', ')}.`);
  for (const problem of problems) log.warn(`spark.local.dir: not using ${problem}.`);
  return folders;
}

export function removeScratch(folders: string[]): void {
  for (const folder of folders) rmSync(folder, { recursive: true, force: true, maxRetries: 5, retryDelay: 10 });
}
