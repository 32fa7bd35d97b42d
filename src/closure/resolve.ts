import { realpathSync, statSync } from 'node:fs';
import { createRequire, isBuiltin } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { isFiresteel, isInstalled, isLocal, packageFolder } from './modules.js';
import { originOf } from './scripts.js';
import { aliasesOf } from './tsconfig.js';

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

/** The file of the program's own that tsconfig.json gives a bare specifier. Unlike `paths`, `baseUrl` hides no package. */
export function aliasedFile(specifier: string, from: string): string | undefined {
  if (isLocal(specifier) || isBuiltin(specifier) || isFiresteel(specifier)) return undefined;
  const { mapped, underBase } = aliasesOf(specifier, from);
  const candidates = underBase && !packageFolder(specifier, from) ? [...mapped, underBase] : mapped;
  return candidates.map(findFile).find((file) => file && originOf(file) === 'program' && !/\.d\.[cm]?ts$/.test(file));
}

/** The file of the program's own that a specifier means. Undefined for a library, or if there is no such file. */
export function ownFile(specifier: string, from: string): string | undefined {
  if (isLocal(specifier)) {
    const file = localFile(specifier, from);
    return file && (originOf(file) === 'program' || /\.[cm]?tsx?$/.test(file)) ? file : undefined;
  }
  const aliased = aliasedFile(specifier, from);
  if (aliased) return aliased;
  if (isBuiltin(specifier) || isFiresteel(specifier) || isInstalled(specifier, from)) return undefined;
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
