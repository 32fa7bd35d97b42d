import { build, type BuildFailure, type Plugin } from 'esbuild';
import { existsSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { basename, dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { findFile } from '../../closure/resolve.js';
import { ArgumentError } from '../../config/errors.js';
import { modulesAt } from '../extra-code.js';
import { notify } from '../failure.js';
import type { ProgramContents } from '../program-archive.js';
import {
  ancestorsOf,
  findPackage,
  type InstalledPackage,
  packageNameOf,
  registrySpecOf,
  withDependencies,
} from './installed-packages.js';

export interface Gathered {
  contents: ProgramContents;
  /** The names of `--files` in a pod's working directory. */
  fileNames: string[];
  /** Packages with native code, which each pod installs for its own platform. */
  toInstall: string[];
  /** Packages in the archive that pods could install instead. */
  installable: string[];
}

type Imported = InstalledPackage & { importer: string };

/** Follows imports from `entries`. It also finds syntax errors and missing packages before anything is created. */
async function trace(entries: string[], provided: Set<string>): Promise<{ sources: string[]; imported: Imported[] }> {
  const imported = new Map<string, Imported>();
  const stopAtPackages: Plugin = {
    name: 'packages',
    setup(builder) {
      // Our loader, unlike esbuild, prefers `a.ts` to the `a.js` that was compiled from it.
      builder.onResolve({ filter: /^\./ }, ({ path, resolveDir }) => {
        const file = findFile(resolve(resolveDir, path));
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
      imported: [...imported.values()],
    };
  } catch (failure) {
    const [first] = (failure as BuildFailure).errors ?? [];
    if (!first?.location) throw failure;
    const { file, line, column } = first.location;
    const missing = /^Could not resolve "([^./].*)"/.exec(first.text)?.[1];
    const remedy = missing ? `. Run 'npm install ${packageNameOf(missing)}', or name it in --packages.` : '';
    throw new ArgumentError(`${file}:${line}:${column + 1}: ${first.text}${remedy}`);
  }
}

/** The files that decide how the sources in a folder are resolved and compiled. */
function configurationOf(folder: string): string[] {
  const folders = [...ancestorsOf(folder)];
  return ['package.json', 'tsconfig.json'].flatMap(
    (name) => folders.map((each) => join(each, name)).find(existsSync) ?? [],
  );
}

function namesInPod(files: string[]): string[] {
  return files.map((file, index) => {
    const name = basename(file);
    if (statSync(file).isDirectory())
      throw new ArgumentError(`--files takes files, and ${file} is a folder. Name each file in it.`);
    if (['program', 'node_modules'].includes(name) || files.findIndex((other) => basename(other) === name) < index) {
      throw new ArgumentError(`The name ${name} is taken in the pods' working directory. Rename ${file}.`);
    }
    return name;
  });
}

/**
 * A program with all that it imports, as it lies on this disk, links included. Nothing is compiled here, so it runs
 * in a pod as it does locally, and its stack traces show its own lines.
 */
export async function gatherProgram(
  program: string | undefined,
  extras: { files: string[]; modules: string[]; packages: string[] },
): Promise<Gathered> {
  const main = program && realpathSync(program);
  const modules = modulesAt(extras.modules).map((module) => ({ ...module, path: realpathSync(module.path) }));
  const folders = modules.filter(({ path }) => statSync(path).isDirectory());
  const entries = [
    ...(main ? [main] : []),
    ...modules.filter((module) => !folders.includes(module)).map(({ path }) => path),
  ];
  const provided = new Set(['firesteel', ...modules.map(({ name }) => name), ...extras.packages.map(packageNameOf)]);
  const { sources, imported } = await trace(entries, provided);

  const paths = new Set([...sources, ...[...new Set(sources.map(dirname))].flatMap(configurationOf)]);
  const links = new Map<string, string>();
  const toInstall: string[] = [];
  const installable: string[] = [];
  for (const root of [...imported, ...folders.map(({ name, path }) => ({ name, path, link: path, importer: path }))]) {
    const { packages, files, native } = withDependencies(root);
    const spec = registrySpecOf(root, root.importer);
    if (spec) (native ? toInstall : installable).push(spec);
    if (native)
      notify(
        `${root.name} has native code, ${spec ? `so each pod installs ${spec}` : "which must suit the pods' platform"}.`,
      );
    if (native && spec) continue;
    for (const file of files) paths.add(file);
    for (const { link, path } of packages) if (link !== path) links.set(link, path);
  }

  const all = [...paths, ...links.keys()];
  const top = [...ancestorsOf(dirname(all[0] ?? sep))].find((folder) =>
    all.every((path) => path.startsWith(join(folder, sep))),
  )!;
  const inPod = (path: string): string => join('program', relative(top, path)).replaceAll(sep, '/');
  const read = (file: string, path: string): ProgramContents['files'][number] => ({
    path,
    bytes: readFileSync(file),
    executable: (statSync(file).mode & 0o100) !== 0,
  });
  const fileNames = namesInPod(extras.files);
  const contents = {
    main: main && inPod(main),
    files: [
      ...[...paths].sort().map((file) => read(file, inPod(file))),
      ...extras.files.map((file, index) => read(file, fileNames[index])),
    ],
    links: [
      ...[...links].sort().map(([link, path]) => ({ path: inPod(link), target: inPod(path) })),
      ...modules.map(({ name, path }) => ({ path: `node_modules/${name}`, target: inPod(path) })),
    ],
  };
  return { contents, fileNames, toInstall: toInstall.sort(), installable: installable.sort() };
}
