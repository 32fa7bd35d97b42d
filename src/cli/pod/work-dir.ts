import { createWriteStream, existsSync, utimesSync, writeFileSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { Config } from '../../config/config.js';
import { ConfigError, IOError } from '../../config/errors.js';
import { configMapKeyOf, type Launch, paths, podVariables } from '../../kube/launch.js';
import type { Role } from '../../kube/names.js';
import { npmInstall } from '../npm-install.js';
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
    // Every pod's copy gets the same time, or a task would take its own for a file that changed since it was listed.
    utimesSync(file, 0, 0);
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

/** Executors install the very versions that the driver got, whatever ranges the manifest has. */
function installPackages(asked: string[], repositories: string[]): void {
  if (asked.length === 0) return;
  const pinned = process.env[podVariables.packages];
  const packages = pinned ? (JSON.parse(pinned) as string[]) : asked;
  process.env[podVariables.packages] = JSON.stringify(
    npmInstall(process.cwd(), packages, repositories, ['--cache=.npm']),
  );
}
