import { existsSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, join, relative, sep } from 'node:path';
import { packageNameOf } from '../../closure/modules.js';
import { tsconfigFor } from '../../closure/tsconfig.js';
import { ArgumentError } from '../../config/errors.js';
import { modulesAt } from '../extra-code.js';
import { notify } from '../failure.js';
import type { ProgramContents } from '../program-archive.js';
import { ancestorsOf, registrySpecOf, withDependencies } from '../installed-packages.js';
import { type Imported, traceImports } from './trace-imports.js';

export interface Gathered {
  contents: ProgramContents;
  /** The names of `--files` in a pod's working directory. */
  fileNames: string[];
  /** Packages with native code, which each pod installs for its own platform. */
  toInstall: string[];
  /** Packages in the archive that pods could install instead. */
  installable: string[];
}

/** The files that decide how a source is resolved and compiled, and which lines its errors show. */
function companionsOf(source: string): string[] {
  const folder = dirname(source);
  const manifest = [...ancestorsOf(folder)].map((each) => join(each, 'package.json')).find(existsSync);
  return [manifest, tsconfigFor(folder)?.file, [`${source}.map`].find(existsSync)].filter((file) => file !== undefined);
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
  const { sources, imported } = await traceImports(entries, provided);

  const paths = new Set([...sources, ...sources.flatMap(companionsOf)]);
  // A tsconfig.json takes along the settings of those that it extends, which stay behind.
  const tsconfigs = sources.flatMap((source) => tsconfigFor(dirname(source)) ?? []);
  const flattened = new Map(
    tsconfigs.map(({ file, compilerOptions }) => [file, Buffer.from(JSON.stringify({ compilerOptions }))]),
  );
  const links = new Map<string, string>();
  const toInstall: string[] = [];
  const installable: string[] = [];
  const byName = [...modules];
  const linked = folders.map(({ name, path }): Imported => ({ name, path, link: path, importer: path }));
  for (const root of [...imported, ...linked]) {
    const { packages, files, native } = withDependencies(root);
    const spec = registrySpecOf(root, root.importer);
    if (spec) (native ? toInstall : installable).push(spec);
    if (native)
      notify(
        `${root.name} has native code, ${spec ? `so each pod installs ${spec}` : "which must suit the pods' platform"}.`,
      );
    if (native && spec) continue;
    if (root.isClient) byName.push(root);
    for (const file of files) paths.add(file);
    for (const { link, path } of packages) if (link !== path) links.set(link, path);
  }

  const all = [...paths, ...links.keys()];
  const top = [...ancestorsOf(dirname(all[0] ?? sep))].find((folder) =>
    all.every((path) => path.startsWith(join(folder, sep))),
  )!;
  const inPod = (path: string): string => join('program', relative(top, path)).replaceAll(sep, '/');
  const read = (file: string, path: string, bytes: Buffer = readFileSync(file)): ProgramContents['files'][number] => ({
    path,
    bytes,
    executable: (statSync(file).mode & 0o100) !== 0,
  });
  const fileNames = namesInPod(extras.files);
  const contents = {
    main: main && inPod(main),
    files: [
      ...[...paths].sort().map((file) => read(file, inPod(file), flattened.get(file))),
      ...extras.files.map((file, index) => read(file, fileNames[index])),
    ],
    links: [
      ...[...links].sort().map(([link, path]) => ({ path: inPod(link), target: inPod(path) })),
      ...byName.map(({ name, path }) => ({ path: `node_modules/${name}`, target: inPod(path) })),
    ],
  };
  return { contents, fileNames, toInstall: toInstall.sort(), installable: [...new Set(installable)].sort() };
}
