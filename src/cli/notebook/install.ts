import { mkdirSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { CONF_VARIABLE } from '../../config/config.js';
import { ArgumentError, StateError } from '../../config/errors.js';
import { entryPath } from '../../config/package.js';
import { engineSettings } from '../../config/settings/engine.js';
import type { SubmitFlags } from '../flags.js';
import { isUrl, readSubmission } from '../submission.js';

function jupyterDataDirectory(): string {
  const { JUPYTER_DATA_DIR, APPDATA, XDG_DATA_HOME } = process.env;
  if (JUPYTER_DATA_DIR) return JUPYTER_DATA_DIR;
  if (process.platform === 'darwin') return join(homedir(), 'Library/Jupyter');
  return join((process.platform === 'win32' ? APPDATA : XDG_DATA_HOME) || join(homedir(), '.local/share'), 'jupyter');
}

/** `firesteel notebook`: writes a kernel spec that starts this installation with these flags. */
export async function installKernel(flags: SubmitFlags & { kernel: string }): Promise<void> {
  if (!/^[a-z\d][a-z\d._-]*$/.test(flags.kernel)) {
    throw new ArgumentError(`--kernel takes small letters, digits, dots and dashes, not '${flags.kernel}'.`);
  }
  const { config, packages, repositories, modules } = readSubmission(flags, 'notebook');
  await import('zeromq').catch((cause) => {
    const why = cause.code === 'ERR_MODULE_NOT_FOUND' ? '' : ` (${String(cause.message).split('\n')[0]})`;
    throw new StateError(`The kernel needs the package zeromq${why}. Run 'npm install zeromq', and then this again.`);
  });

  // A kernel starts in its notebook's folder, so paths are fixed now.
  const files = config.get(engineSettings.files)?.map((file) => (isUrl(file) ? file : resolve(file)));
  const lists = Object.entries({ packages, repositories, modules, files: files ?? [] }).filter(
    ([, list]) => list.length,
  );
  const spec = {
    display_name: flags.kernel === 'firesteel' ? 'Firesteel' : `Firesteel (${flags.kernel})`,
    language: 'typescript',
    argv: [
      process.execPath,
      entryPath('cli'),
      'kernel',
      ...lists.map(([flag, list]) => `--${flag}=${list.join(',')}`),
      '{connection_file}',
    ],
    // Jupyter expands `$NAME` here, so the JSON spells a dollar sign by its code.
    env: { [CONF_VARIABLE]: JSON.stringify(config.entries).replaceAll('$', '\\u0024') },
  };
  const directory = join(jupyterDataDirectory(), 'kernels', flags.kernel);
  mkdirSync(directory, { recursive: true });
  writeFileSync(join(directory, 'kernel.json'), `${JSON.stringify(spec, null, 2)}\n`, { mode: 0o600 });
  console.log(`Installed the kernel in ${directory}. Start Jupyter and choose "${spec.display_name}".`);
}
