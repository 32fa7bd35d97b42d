import { build, type BuildFailure, type Plugin } from 'esbuild';
import { existsSync, readFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { isAbsolute, resolve } from 'node:path';
import { packageNameOf } from '../../closure/modules.js';
import { aliasedFile, findFile } from '../../closure/resolve.js';
import { ArgumentError } from '../../config/errors.js';
import { packageRoot } from '../../config/package.js';
import { clientPackages } from '../../stores/client-package.js';
import { findPackage, type InstalledPackage } from '../installed-packages.js';

export interface Imported extends InstalledPackage {
  importer: string;
  /** A store's client. Firesteel loads it, so it must be found from outside the program's folders. */
  isClient?: boolean;
}

/** Follows imports from `entries`. It also finds syntax errors and missing packages before anything is created. */
export async function traceImports(
  entries: string[],
  provided: Set<string>,
): Promise<{ sources: string[]; imported: Imported[] }> {
  const imported = new Map<string, Imported>();
  const clients = new Map<string, Imported>();
  const stopAtPackages: Plugin = {
    name: 'packages',
    setup(builder) {
      // Our loader, unlike esbuild, prefers `a.ts` to the `a.js` that was compiled from it.
      builder.onResolve({ filter: /./ }, ({ path, resolveDir, importer }) => {
        const file = path.startsWith('.') ? findFile(resolve(resolveDir, path)) : aliasedFile(path, importer);
        return file === undefined ? undefined : { path: file };
      });
      // esbuild does not follow a `require` that `createRequire` made.
      builder.onLoad({ filter: /\.m?[jt]s$/ }, ({ path }) => {
        const source = readFileSync(path, 'utf8');
        if (!source.includes('createRequire')) return undefined;
        const required = [...source.matchAll(/\brequire\(('[^'\\\n]+'|"[^"\\\n]+")\)/g)];
        const imports = required.map(([, literal]) => `\n;import(${literal}).catch(() => {});`);
        return { contents: source + imports.join(''), loader: 'default' };
      });
      builder.onResolve({ filter: /^firesteel\// }, ({ path, resolveDir }) => {
        const name = clientPackages[path as keyof typeof clientPackages] as string | undefined;
        if (!name || provided.has(name)) return { external: true };
        const found = findPackage(name, resolveDir) ?? findPackage(name, packageRoot);
        if (!found) return { errors: [{ text: `Could not resolve "${name}", which ${path} needs` }] };
        clients.set(name, { ...found, importer: resolveDir, isClient: true });
        return { external: true };
      });
      builder.onResolve({ filter: /^[^.#/]/ }, ({ path, resolveDir }) => {
        const name = packageNameOf(path);
        if (isAbsolute(path) || isBuiltin(path)) return undefined;
        if (provided.has(name)) return { external: true };
        const found = findPackage(name, resolveDir);
        if (found) imported.set(found.link, { ...found, importer: resolveDir });
        return found && { external: true };
      });
    },
  };
  try {
    const { metafile } = await build({
      entryPoints: entries.map((path, index) => ({ in: path, out: `${index}` })),
      outdir: 'unwritten',
      write: false,
      bundle: true,
      metafile: true,
      platform: 'node',
      format: 'esm',
      loader: { '.node': 'empty' },
      logLevel: 'silent',
      plugins: [stopAtPackages],
    });
    return {
      sources: Object.keys(metafile.inputs)
        .map((path) => resolve(path))
        .filter(existsSync),
      imported: [...imported.values(), ...clients.values()],
    };
  } catch (failure) {
    const [first] = (failure as BuildFailure).errors ?? [];
    if (!first?.location) throw failure;
    const { file, line, column } = first.location;
    const missing = /^Could not resolve "([^./][^"]*)"/.exec(first.text)?.[1];
    const remedy = missing ? `. Run 'npm install ${packageNameOf(missing)}', or name it in --packages.` : '';
    throw new ArgumentError(`${file}:${line}:${column + 1}: ${first.text}${remedy}`);
  }
}
