import { execFile } from 'node:child_process';
import { cpSync, mkdirSync, realpathSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { root, scratch } from '../support/machine.js';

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
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  }
  return folder;
}

export function node(folder, args, variables = {}) {
  const env = { ...process.env, XDG_CACHE_HOME: join(folder, '.cache'), ...variables };
  return new Promise((resolve) => {
    execFile(process.execPath, args, { cwd: folder, env }, (error, stdout, stderr) =>
      resolve({ status: error?.code ?? 0, stdout, stderr }),
    );
  });
}
