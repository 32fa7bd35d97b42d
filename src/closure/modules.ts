import { existsSync, readFileSync, realpathSync } from 'node:fs';
import Module, { createRequire, isBuiltin } from 'node:module';
import { delimiter, dirname, join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { CaptureError } from '../config/errors.js';
import { packageRoot } from '../config/package.js';
import type { ModuleName } from './payload.js';
import { packageOf } from './scripts.js';

/** The step from a function to its `util.promisify.custom` form, in an export's path. */
export const PROMISIFIED = '[promisified]';

export const registered = new Map<string, Record<string, unknown>>();

const require = createRequire(import.meta.url);

interface CompilableModule {
  exports: unknown;
  _compile(source: string, file: string, format?: string): void;
}

/** Runs code as if it were the file `file`. Node 20 has no public way to import from another file's point of view. */
function runAs(file: string, source: string, format: 'commonjs' | 'module'): unknown {
  const module = new Module(file) as unknown as CompilableModule;
  module._compile(source, file, format);
  return module.exports;
}

/** The namespace of an ES module. Unlike `require`, this passes by the hook with which tsx would load a second copy. */
export function namespaceOf(file: string): object {
  return runAs(file, readFileSync(file, 'utf8'), 'module') as object;
}

export function isLocal(specifier: string): boolean {
  return /^(\.{0,2}\/|\.{1,2}$|file:|[a-z]:\\)/i.test(specifier);
}

export const isFiresteel = (specifier: string): boolean => /^firesteel(\/|$)/.test(specifier);

/** Files from whose point of view a package is sought: the importer, then the working folder and $NODE_PATH. */
function viewpoints(specifier: string, from: string): string[] {
  if (isFiresteel(specifier)) return [join(packageRoot, 'package.json')];
  const extra = (process.env.NODE_PATH ?? '').split(delimiter).filter(Boolean);
  return [resolve(from), ...[process.cwd(), ...extra].map((folder) => resolve(folder, 'index.js'))];
}

/** The folder of the package that a bare specifier means, with links followed. */
export function packageFolder(specifier: string, from: string): string | undefined {
  const name = packageNameOf(specifier);
  const folders = viewpoints(specifier, from).flatMap((file) => createRequire(file).resolve.paths(name) ?? []);
  const found = folders.map((folder) => join(folder, name)).find(existsSync);
  return found && realpathSync(found);
}

/** False for a package that is linked from the user's own folders: that is the program's code. */
export function isInstalled(specifier: string, from: string): boolean {
  return packageOf(join(packageFolder(specifier, from) ?? '', 'package.json')) !== undefined;
}

/** `lodash` of `lodash/fp` or of `lodash@4`. */
export const packageNameOf = (specifier: string): string => /^(@[^/]+\/)?[^/@]*/.exec(specifier)![0];

function isMissing(error: unknown, specifier: string): boolean {
  const { code, message } = error as NodeJS.ErrnoException;
  const name = packageNameOf(specifier);
  return /MODULE_NOT_FOUND$/.test(code ?? '') && [name, specifier].some((each) => message.includes(`'${each}'`));
}

const importers = new Map<string, (specifier: string, options?: ImportCallOptions) => Promise<object>>();

/** `import(specifier)` of a package or built-in module, as the file `from` would do it. */
export async function importPackage(specifier: string, from: string, options?: ImportCallOptions): Promise<object> {
  if (isBuiltin(specifier)) return import(specifier);
  let missing: unknown;
  for (const folder of viewpoints(specifier, from).map(dirname)) {
    if (!importers.has(folder)) {
      const source = 'module.exports = (specifier, options) => import(specifier, options);';
      importers.set(folder, runAs(join(folder, '[import]'), source, 'commonjs') as never);
    }
    try {
      return await importers.get(folder)!(specifier, options);
    } catch (error) {
      if (!isMissing(error, specifier)) throw error;
      missing ??= error;
    }
  }
  throw missing;
}

/** `require(specifier)` of a package or built-in module, as the file `from` would do it. */
export function requirePackage(specifier: string, from: string): unknown {
  let missing: unknown;
  for (const file of viewpoints(specifier, from)) {
    try {
      return createRequire(file)(specifier);
    } catch (error) {
      if (!isMissing(error, specifier)) throw error;
      missing ??= error;
    }
  }
  throw missing;
}

function notInstalled(name: string, cause?: unknown): CaptureError {
  return new CaptureError(
    `The package '${name}' is not installed on this executor. Install it beside the program, or in the executors' image.`,
    { cause },
  );
}

/** The driver's path to a file of a package, or the same file wherever the package is installed here. */
function locate(file: string): string {
  if (existsSync(file)) return file;
  const { name = file, path = '' } = packageOf(file) ?? {};
  const folder = packageFolder(name, join(packageRoot, 'package.json'));
  if (!folder) throw notInstalled(name);
  return join(folder, path);
}

export async function importModule(module: ModuleName): Promise<unknown> {
  if (module.kind === 'esm') return import(pathToFileURL(locate(module.name)).href);
  if (module.kind !== 'import') return requireModule(module);
  return importPackage(module.name, module.from).catch((error: unknown) => {
    throw isMissing(error, module.name) ? notInstalled(module.name, error) : error;
  });
}

export function requireModule({ kind, name }: ModuleName): unknown {
  if (kind === 'global') return globalThis;
  if (kind === 'builtin') return require(name);
  // Under tsx, `require` has its own copy of an ES module, and that is the one whose classes the program knows.
  if (kind === 'esm' && !require.cache[name]) return namespaceOf(locate(name));
  if (kind !== 'registered') return require(locate(name));
  if (!registered.has(name)) throw new CaptureError(`The library '${name}' is not registered on this executor.`);
  return registered.get(name);
}

export function exportAt(exports: unknown, path: string[], module: ModuleName): unknown {
  let value = exports as Record<PropertyKey, unknown> | undefined;
  for (const key of path) value = value?.[key === PROMISIFIED ? promisify.custom : key] as typeof value;
  if (value !== undefined) return value;
  throw new CaptureError(
    `'${module.name || 'globalThis'}' has no ${path.join('.')} on this executor. Install the same version as on the ` +
      'driver, and do not add to a library at run time.',
  );
}
