import { spawnSync } from 'node:child_process';
import { createWriteStream, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { Config } from '../../config/config.js';
import { ConfigError, IOError } from '../../config/errors.js';
import { configMapKeyOf, type Launch, paths, podVariables } from '../../kube/launch.js';
import type { Role } from '../../kube/names.js';
import { isProgramArchive, unpackProgram } from '../program-archive.js';

/** Fills the current directory with an application's files and packages. Executors need no program but an archive's. */
export async function prepareWorkDir(
  { spec, conf }: Launch,
  role: Role,
): Promise<{ program: string; files: string[] }> {
  const { mainApplicationFile: location, source, deps = {} } = spec;
  const config = new Config(conf);
  installPackages(deps.packages ?? [], deps.repositories ?? []);

  const taken = new Set<string>();
  const claim = (name: string): string => {
    if (taken.has(name)) throw new ConfigError(`Two of the application's files are named ${name}. Rename one.`);
    taken.add(name);
    return resolve(name);
  };
  const download = async (from: string): Promise<string> => {
    const { streamFile } = await import('../../io/whole-files.js');
    const file = claim(fileNameOf(from));
    await pipeline(streamFile(localPathOf(from) ?? from, config), createWriteStream(file));
    return file;
  };

  let program = '';
  if (location === undefined) {
    writeFileSync((program = claim(spec.type === 'JavaScript' ? 'main.js' : 'main.ts')), source ?? '');
  } else if (role === 'driver' || isProgramArchive(fileNameOf(location))) {
    // A program in the image stays beside the modules that it imports.
    program = location.startsWith('local:') ? localPathOf(location)! : await download(location);
    if (!existsSync(program)) throw new IOError(`The program ${location} is not in the image or its volumes.`);
    if (isProgramArchive(program)) program = unpackProgram(program, process.cwd());
  }
  // A local file may be on a volume that only the driver mounts. Tasks then have it through SparkFiles.
  const wanted = (deps.files ?? []).filter(
    (file) => role === 'driver' || !file.startsWith('local:') || existsSync(localPathOf(file)!),
  );
  return { program, files: await Promise.all(wanted.map(download)) };
}

function fileNameOf(location: string): string {
  return basename(location.startsWith('https:') ? new URL(location).pathname : location);
}

function localPathOf(location: string): string | undefined {
  const entry = configMapKeyOf(location);
  if (entry) return `${paths.configMaps}/${entry.name}/${entry.key}`;
  return location.startsWith('local://') ? location.slice('local://'.length) : undefined;
}

function installPackages(asked: string[], repositories: string[]): void {
  if (asked.length === 0) return;
  const pinned = process.env[podVariables.packages];
  const packages = pinned ? (JSON.parse(pinned) as string[]) : asked;
  // In the environment, not on the command line: a registry's URL may hold a password.
  const registries = repositories.map((entry) => {
    const [, scope, url] = /^(?:(@[^=]+)=)?(.*)$/.exec(entry)!;
    return [`npm_config_${scope ? `${scope}:` : ''}registry`, url];
  });
  writeFileSync('package.json', '{}');
  const flags = ['--save-exact', '--no-audit', '--no-fund', '--no-update-notifier', '--loglevel=error', '--cache=.npm'];
  const npm = spawnSync('npm', ['install', ...flags, '--fetch-retry-mintimeout=1000', '--', ...packages], {
    env: { ...process.env, ...Object.fromEntries(registries) },
    encoding: 'utf8',
    maxBuffer: 2 ** 26,
  });
  if (npm.status !== 0)
    throw new IOError(`deps.packages cannot be installed.\n${npm.error?.message ?? npm.stderr.trim()}`);

  const { dependencies = {} } = JSON.parse(readFileSync('package.json', 'utf8')) as {
    dependencies?: Record<string, string>;
  };
  const installed = Object.entries(dependencies).map(([name, saved]) => {
    // npm saves a range as it was asked for, even with --save-exact.
    const { version } = JSON.parse(readFileSync(`node_modules/${name}/package.json`, 'utf8')) as { version: string };
    return `${name}@${saved.includes(':') ? saved : version}`;
  });
  process.env[podVariables.packages] = JSON.stringify(installed);
}
