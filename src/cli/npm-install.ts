import { spawnSync } from 'node:child_process';
import { mkdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { redact } from '../config/config.js';
import { ArgumentError, IOError } from '../config/errors.js';
import { packageRoot, version } from '../config/package.js';
import { manifestIn } from './installed-packages.js';

/** `URL` or `@scope=URL`, as variables for npm. A registry's URL may hold a password, which a flag would show. */
function registryVariables(repositories: string[]): Record<string, string> {
  const entries = repositories.map((entry) => {
    const [, scope, url] = /^(?:(@[^=]+)=)?(https?:\/\/.+)$/.exec(entry) ?? [];
    if (!url)
      throw new ArgumentError(`A repository is an npm registry's URL, or @scope=URL, not '${redact('', entry)}'.`);
    return [`npm_config_${scope ? `${scope}:` : ''}registry`, url];
  });
  if (new Set(entries.map(([name]) => name)).size < entries.length) {
    throw new ArgumentError('npm takes one registry, and one more for each scope. Give the others as @scope=URL.');
  }
  return Object.fromEntries(entries);
}

/**
 * Installs packages in `folder`, and gives the exact version of each.
 * `firesteel` is never fetched, even for a package that depends on it: it is the running copy.
 */
export function npmInstall(folder: string, asked: string[], repositories: string[], flags: string[] = []): string[] {
  const packages = asked.filter((spec) => !/^firesteel(@|$)/.test(spec));
  const inherited = Object.entries(process.env).filter(
    ([name]) => repositories.length === 0 || name !== 'NPM_CONFIG_REGISTRY',
  );
  const env = { ...Object.fromEntries(inherited), ...registryVariables(repositories) };
  // npm gets an empty stand-in, because it would run the build script of the real one.
  const standIn = join(folder, '.firesteel');
  mkdirSync(standIn, { recursive: true });
  writeFileSync(join(standIn, 'package.json'), JSON.stringify({ name: 'firesteel', version }));
  const manifest = { dependencies: { firesteel: 'file:.firesteel' }, overrides: { firesteel: '$firesteel' } };
  writeFileSync(join(folder, 'package.json'), JSON.stringify(manifest));

  const quietly = [
    '--no-audit',
    '--no-fund',
    '--no-update-notifier',
    '--loglevel=error',
    '--fetch-retry-mintimeout=1000',
    '--fetch-retry-maxtimeout=5000',
  ];
  const args = ['install', '--prefix', folder, ...quietly, ...flags, '--', ...packages];
  const npm = spawnSync('npm', args, { env, encoding: 'utf8', maxBuffer: 2 ** 26 });
  if (npm.status !== 0) {
    const said = (npm.stderr ?? '').split('\n').map((line) => line.replace(/^npm (error|ERR!) ?/, '').trim());
    const cause =
      npm.error?.message ??
      said
        .filter((line) => / .* /.test(line) && !/complete log/.test(line))
        .slice(0, 2)
        .join(' ');
    throw new IOError(
      redact(
        '',
        `npm cannot install ${packages.join(', ')}: ${cause.replace(/\.$/, '')}. Check the names and the registry.`,
      ),
    );
  }
  rmSync(join(folder, 'node_modules/firesteel'), { recursive: true });
  symlinkSync(packageRoot, join(folder, 'node_modules/firesteel'));

  const installed = Object.entries(manifestIn(folder).dependencies!).filter(([name]) => name !== 'firesteel');
  return installed.map(
    ([name, saved]) =>
      `${name}@${saved.includes(':') ? saved : manifestIn(join(folder, 'node_modules', name)).version}`,
  );
}
