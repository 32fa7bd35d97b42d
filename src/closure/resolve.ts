import { realpathSync, statSync } from 'node:fs';
import { createRequire, isBuiltin } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { isInstalled, isLocal } from './modules.js';
import { originOf } from './scripts.js';

const extensions = ['.ts', '.tsx', '.mts', '.cts', '.js', '.mjs', '.cjs', '.jsx', '.json'];

/** The file that a path means, by TypeScript's rules: `./a.js` may be `./a.ts`, and endings may be left out. */
export function findFile(path: string): string | undefined {
  const candidates = [
    path.replace(/\.([cm]?)js(x?)$/, '.$1ts$2'),
    path,
    ...extensions.map((extension) => path + extension),
    ...extensions.map((extension) => join(path, `index${extension}`)),
  ];
  const found = candidates.find(isFile);
  return found && realpathSync(found);
}

export function isFile(path: string): boolean {
  try {
    return statSync(path, { throwIfNoEntry: false })?.isFile() ?? false;
  } catch {
    return false; // A part of the path is a file.
  }
}

export function localFile(specifier: string, from: string): string | undefined {
  return findFile(specifier.startsWith('file:') ? fileURLToPath(specifier) : resolve(dirname(from), specifier));
}

/** The file of the program's own that a specifier means. Undefined for a library, or if there is no such file. */
export function ownFile(specifier: string, from: string): string | undefined {
  if (isLocal(specifier)) {
    const file = localFile(specifier, from);
    return file && (originOf(file) === 'program' || /\.[cm]?tsx?$/.test(file)) ? file : undefined;
  }
  if (isBuiltin(specifier) || /^firesteel(\/|$)/.test(specifier) || isInstalled(specifier, from)) return undefined;
  try {
    // A workspace package, or one of the `imports` in package.json.
    const file = createRequire(from).resolve(specifier);
    return /[\\/]node_modules[\\/]/.test(file) || !extensions.some((ending) => file.endsWith(ending))
      ? undefined
      : file;
  } catch {
    return undefined;
  }
}
