import { createRequire } from 'node:module';
import { dirname, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { CaptureError } from '../config/errors.js';
import { importPackage, isLocal, requirePackage } from './modules.js';

export type ToolKind = 'require' | 'import' | 'import.meta';

/** Stands for a file's `require`, `import` or `import.meta` in a capture. The executor makes its own. */
export class ModuleTool {
  /** The program's own modules that the function loads by a literal name. They travel with it. */
  readonly modules = new Map<string, unknown>();

  constructor(
    readonly kind: ToolKind,
    readonly file: string,
    /** A library's files are installed on the executor, so it loads them there. */
    readonly inLibrary: boolean,
  ) {}
}

export function importMetaOf(path: string): object {
  const filename = resolve(path);
  const url = pathToFileURL(filename).href;
  const resolveUrl = (specifier: string): string => {
    const found = isLocal(specifier) ? new URL(specifier, url).href : createRequire(filename).resolve(specifier);
    return found.startsWith('/') ? pathToFileURL(found).href : found.includes(':') ? found : `node:${found}`;
  };
  return { url, filename, dirname: dirname(filename), resolve: resolveUrl };
}

export function restoreTool({ kind, file, inLibrary, modules }: ModuleTool): object {
  if (kind === 'import.meta') return importMetaOf(file);
  const local = (specifier: string): unknown => {
    if (modules.has(specifier)) return modules.get(specifier);
    throw new CaptureError(
      `A function in ${file} loads '${specifier}', which did not travel with it. Name the program's own modules ` +
        'by a string literal, or import them at the top of the file.',
    );
  };
  const isOwn = (specifier: string): boolean => modules.has(specifier) || (isLocal(specifier) && !inLibrary);
  if (kind === 'import') {
    return async (specifier: string, options?: ImportCallOptions) =>
      isOwn(String(specifier)) ? local(String(specifier)) : importPackage(specifier, file, options);
  }
  const require = (specifier: string): unknown =>
    isOwn(specifier) ? local(specifier) : requirePackage(specifier, file);
  return Object.assign(require, { resolve: (specifier: string) => createRequire(resolve(file)).resolve(specifier) });
}
