import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync, statSync, symlinkSync } from 'node:fs';
import { homedir, tmpdir } from 'node:os';
import { basename, dirname, join, parse } from 'node:path';
import { ArgumentError } from '../config/errors.js';
import { packageRoot } from '../config/package.js';
import { notify } from './failure.js';
import { manifestIn } from './installed-packages.js';
import { npmInstall } from './npm-install.js';

export interface Module {
  path: string;
  /** What a program imports: a package's name, a folder's, or a file's without its extension. */
  name: string;
}

export function modulesAt(paths: string[]): Module[] {
  const modules = paths.map((path) => ({
    path,
    name: statSync(path).isDirectory() ? (manifestIn(path).name ?? basename(path)) : parse(path).name,
  }));
  for (const module of modules) {
    if (
      !/^(@[^/]+\/)?[^./][^/]*$/.test(module.name) ||
      modules.some((other) => other !== module && other.name === module.name)
    ) {
      throw new ArgumentError(
        `The module ${module.path} cannot be imported as '${module.name}'. Give it a name of its own.`,
      );
    }
  }
  return modules;
}

/** A folder in which each of `--modules` has its name, until this process ends. */
export function linkModules(paths: string[]): string {
  const modules = modulesAt(paths);
  const folder = mkdtempSync(join(tmpdir(), 'firesteel-modules-'));
  process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
  for (const { path, name } of modules) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    symlinkSync(path, join(folder, name));
  }
  return folder;
}

/** A folder that holds `--packages`. It is kept, so npm runs once for each list. */
export function installPackages(packages: string[], repositories: string[]): string {
  const cache = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'firesteel/packages');
  const key = JSON.stringify([
    packages,
    repositories,
    packageRoot,
    process.platform,
    process.arch,
    process.versions.modules,
  ]);
  const folder = join(cache, createHash('sha256').update(key).digest('hex').slice(0, 16));
  if (!existsSync(folder)) {
    notify(`Installing ${packages.join(', ')} in ${folder}`);
    mkdirSync(cache, { recursive: true });
    // Submissions may race, so a folder gets its name only when it is whole.
    const partial = mkdtempSync(`${folder}-`);
    try {
      npmInstall(partial, packages, repositories);
      renameSync(partial, folder);
    } catch (error) {
      if (!existsSync(folder)) throw error;
    } finally {
      rmSync(partial, { recursive: true, force: true });
    }
  }
  return join(folder, 'node_modules');
}
