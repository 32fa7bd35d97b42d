import { existsSync, readdirSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';

interface Manifest extends Partial<
  Record<'dependencies' | 'optionalDependencies' | 'peerDependencies', Record<string, string>>
> {
  name?: string;
  version?: string;
  devDependencies?: Record<string, string>;
  os?: string[];
  cpu?: string[];
}

/** A package as some folder sees it: `link` is its place in a node_modules, and `path` is where that leads. */
export interface InstalledPackage {
  name: string;
  link: string;
  path: string;
}

const unusedAtRunTime = /\.(d\.[cm]?ts|[cm]?[jt]s\.map|md|tsbuildinfo)$/i;

export function* ancestorsOf(folder: string): Generator<string> {
  yield folder;
  if (dirname(folder) !== folder) yield* ancestorsOf(dirname(folder));
}

export function manifestIn(folder: string): Manifest {
  const file = join(folder, 'package.json');
  return existsSync(file) ? (JSON.parse(readFileSync(file, 'utf8').trimStart()) as Manifest) : {};
}

export function findPackage(name: string, from: string): InstalledPackage | undefined {
  const link = [...ancestorsOf(from)].map((folder) => join(folder, 'node_modules', name)).find(existsSync);
  return link === undefined ? undefined : { name, link, path: realpathSync(link) };
}

/** The files under a folder, without hidden ones such as `.env`, and without the packages that it has installed. */
function filesUnder(folder: string, parents: string[] = []): string[] {
  const real = realpathSync(folder);
  if (parents.includes(real)) return [];
  return readdirSync(folder).flatMap((name) => {
    const path = join(folder, name);
    const kind = statSync(path, { throwIfNoEntry: false });
    if (name.startsWith('.') || (name === 'node_modules' && parents.length === 0) || unusedAtRunTime.test(name))
      return [];
    return kind?.isDirectory() ? filesUnder(path, [...parents, real]) : kind?.isFile() ? [path] : [];
  });
}

/** A package and all that it needs, as far as it is installed. `native` says that some of it is built for a platform. */
export function withDependencies(root: InstalledPackage): {
  packages: InstalledPackage[];
  files: string[];
  native: boolean;
} {
  const packages = [root];
  const files = new Map<string, string[]>();
  let native = false;
  for (const { path } of packages) {
    if (files.has(path)) continue;
    const { dependencies, optionalDependencies, peerDependencies, os, cpu } = manifestIn(path);
    files.set(path, filesUnder(path));
    native ||= Boolean(os ?? cpu) || files.get(path)!.some((file) => file.endsWith('.node'));
    const names = Object.keys({ ...dependencies, ...optionalDependencies, ...peerDependencies });
    const needed = names.filter((name) => name !== 'firesteel' && !name.startsWith('@types/'));
    packages.push(...needed.flatMap((name) => findPackage(name, path) ?? []));
  }
  return { packages, files: [...files.values()].flat(), native };
}

/** `name@version`, if the project asked a registry for the package. One from a path or git only shares its name. */
export function registrySpecOf({ name, path, link }: InstalledPackage, from: string): string | undefined {
  const ranges = [...ancestorsOf(from), dirname(link)].map((folder) => {
    const { dependencies, devDependencies, optionalDependencies } = manifestIn(folder);
    return { ...devDependencies, ...optionalDependencies, ...dependencies }[name];
  });
  const range = ranges.find((each) => each !== undefined);
  const isFromRegistry = range !== undefined && !/[:/]|^\./.test(range) && /[\\/]node_modules[\\/]/.test(path);
  return isFromRegistry ? `${name}@${manifestIn(path).version}` : undefined;
}
