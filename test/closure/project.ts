import { cpSync, realpathSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { writeFiles } from '../support/files.js';
import { root, scratch } from '../support/machine.js';
import { run } from '../support/run.js';

export const fixtures = join(import.meta.dirname, 'fixtures');

/** A user's project: these files, with Firesteel and a few packages installed. */
export function project(files) {
  const folder = realpathSync(scratch());
  const modules = join(folder, 'node_modules');
  for (const name of ['esm-package', 'cjs-package']) {
    cpSync(join(fixtures, 'packages', name), join(modules, name), { recursive: true });
  }
  const stored = join(modules, '.pnpm/linked-package@1.0.0/node_modules/linked-package');
  cpSync(join(fixtures, 'packages/linked-package'), stored, { recursive: true });
  symlinkSync(stored, join(modules, 'linked-package'));
  symlinkSync(root, join(modules, 'firesteel'));
  for (const name of ['lz4-napi', 'vitest']) symlinkSync(join(root, 'node_modules', name), join(modules, name));
  return writeFiles(folder, files);
}

export const node = (folder, args, variables = {}) =>
  run(process.execPath, args, { cwd: folder, env: { XDG_CACHE_HOME: join(folder, '.cache'), ...variables } });
