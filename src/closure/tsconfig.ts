import { existsSync, readFileSync, realpathSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { log } from '../config/log.js';

/** The settings that change what TypeScript code does at run time. */
const forCompiler = ['experimentalDecorators', 'useDefineForClassFields', 'verbatimModuleSyntax'];

interface Options extends Record<string, unknown> {
  allowJs?: boolean;
  baseUrl?: string;
  paths?: Record<string, string[]>;
}

/** A tsconfig.json with what it extends laid under it. Its `baseUrl` and `paths` start from its own folder. */
export interface Tsconfig {
  file: string;
  compilerOptions: Options;
}

const nearest = new Map<string, Tsconfig | undefined>();

/** The tsconfig.json in a folder, or the nearest above it. */
export function tsconfigFor(folder: string): Tsconfig | undefined {
  if (!nearest.has(folder)) {
    const file = join(folder, 'tsconfig.json');
    if (existsSync(file)) nearest.set(folder, { file, compilerOptions: flatten(file) });
    else nearest.set(folder, folder === dirname(folder) ? undefined : tsconfigFor(dirname(folder)));
  }
  return nearest.get(folder);
}

export function compilerOptionsOf(file: string): object {
  return pick(tsconfigFor(dirname(file))?.compilerOptions ?? {}, forCompiler);
}

/** Where `paths` sends a bare specifier, in order, and where it is under `baseUrl`. */
export function aliasesOf(specifier: string, from: string): { mapped: string[]; underBase?: string } {
  const { file, compilerOptions: options } = tsconfigFor(dirname(resolve(from))) ?? {};
  if (!file || !options || !(options.allowJs || /\.[cm]?tsx?$/.test(from))) return { mapped: [] };
  const base = resolve(dirname(file), options.baseUrl ?? '');
  const matches = Object.entries(options.paths ?? {}).flatMap(([pattern, targets]) => {
    const [before, after] = pattern.split('*') as [string, string?];
    if (after === undefined) return pattern === specifier ? { rank: specifier.length + 1, targets } : [];
    if (!specifier.startsWith(before) || !specifier.slice(before.length).endsWith(after)) return [];
    const starred = specifier.slice(before.length, specifier.length - after.length);
    return { rank: before.length, targets: targets.map((target) => target.replace('*', () => starred)) };
  });
  const [best] = matches.sort((a, b) => b.rank - a.rank);
  return {
    mapped: best?.targets.map((target) => resolve(base, target)) ?? [],
    underBase: options.baseUrl && resolve(base, specifier),
  };
}

const pick = (options: Options, keys: string[]): Options =>
  Object.fromEntries(Object.entries(options).filter(([key, value]) => keys.includes(key) && value !== null));

function flatten(file: string): Options {
  // Each option comes from the last file that sets it, and a path in it starts from that file.
  const layers = layersOf(file, []);
  const options = pick(Object.assign({}, ...layers.map((layer) => layer.options)), [
    ...forCompiler,
    'allowJs',
    'baseUrl',
    'paths',
  ]);
  const folderOf = (key: string): string => dirname(layers.findLast((layer) => key in layer.options)!.file);
  const absolute = (path: string, from: string): string =>
    resolve(
      from,
      path.replace('${configDir}', () => dirname(file)),
    );
  const portable = (path: string, from: string): string => `./${relative(from, path).replaceAll(sep, '/')}`;

  const base = typeof options.baseUrl === 'string' ? absolute(options.baseUrl, folderOf('baseUrl')) : undefined;
  const paths = Object.entries(options.paths ?? {}).map(([pattern, targets]) => [
    pattern,
    [targets].flat().map((each) => portable(absolute(`${each}`, base ?? folderOf('paths')), base ?? dirname(file))),
  ]);
  return { ...options, baseUrl: base && portable(base, dirname(file)), paths: Object.fromEntries(paths) };
}

/** What a file extends, and then the file. */
function layersOf(file: string, children: string[]): { file: string; options: Options }[] {
  const { extends: bases = [], compilerOptions = {} } = parse(file);
  const inherited = [bases].flat().flatMap((name) => {
    const base = locate(`${name}`, file);
    if (base && !children.includes(base)) return layersOf(base, [...children, file]);
    log.warnOnce(`${file} extends '${name}', which ${base ? 'extends it in turn' : 'is not there'}. It is left out.`);
    return [];
  });
  return [...inherited, { file, options: Object(compilerOptions) as Options }];
}

function locate(name: string, from: string): string | undefined {
  const isPath = name.startsWith('.') || isAbsolute(name);
  for (const candidate of [name, `${name}.json`, `${name}/tsconfig.json`]) {
    try {
      const found = createRequire(from).resolve(isPath ? resolve(dirname(from), candidate) : candidate);
      if (found.endsWith('.json')) return realpathSync(found);
    } catch {
      // The next spelling may be there.
    }
  }
}

function parse(file: string): { extends?: string | string[]; compilerOptions?: unknown } {
  // The format allows comments and trailing commas.
  const drop = (text: string, pattern: string): string =>
    text.replace(new RegExp(`("(?:\\\\.|[^"\\\\])*")|${pattern}`, 'gs'), '$1');
  try {
    const json = drop(drop(readFileSync(file, 'utf8'), '//[^\\n]*|/\\*.*?\\*/|^\\uFEFF'), ',(?=\\s*[}\\]])');
    return Object(JSON.parse(json.trim() || '{}')) as object;
  } catch {
    log.warnOnce(`${file} is not valid JSON, so its settings are left out.`);
    return {};
  }
}
