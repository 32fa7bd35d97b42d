import { spawn } from 'node:child_process';
import { once } from 'node:events';
import Module from 'node:module';
import { constants } from 'node:os';
import { delimiter } from 'node:path';
import { LAUNCHER_VARIABLE, REPORT_DESCRIPTOR, wasLaunched } from '../api/launcher-reports.js';
import { CONF_VARIABLE } from '../config/config.js';
import { engineSettings } from '../config/settings/engine.js';
import type { Submission } from './submission.js';

/** V8 sizes its heap when a process starts, so this command runs again in a child, and ends as the child does. */
async function relaunch(nodeFlag: string): Promise<never> {
  const child = spawn(process.execPath, [...process.execArgv, nodeFlag, ...process.argv.slice(1)], {
    env: { ...process.env, ...(wasLaunched() && { [LAUNCHER_VARIABLE]: '1' }) },
    stdio: [0, 1, 2, ...(wasLaunched() ? [REPORT_DESCRIPTOR] : [])],
  });
  for (const signal of ['SIGTERM', 'SIGHUP'] as const) process.on(signal, () => child.kill(signal));
  // A terminal sends Ctrl-C to the child as well, and a second one would mean "do not wait".
  process.on('SIGINT', () => process.stderr.isTTY || child.kill('SIGINT'));
  const [code, signal] = (await once(child, 'exit')) as [number | null, NodeJS.Signals];
  process.exit(code ?? 128 + constants.signals[signal]);
}

/** Gives this process what a driver on this machine needs: its heap, its settings, and the extra packages and modules. */
export async function becomeDriver({ config, packages, repositories, modules }: Submission): Promise<void> {
  const heapBytes = config.get(engineSettings.driverMemory);
  const heapFlag = heapBytes && `--max-old-space-size=${Math.ceil(heapBytes / 2 ** 20)}`;
  if (heapFlag && !process.execArgv.includes(heapFlag)) await relaunch(heapFlag);

  process.env[CONF_VARIABLE] = JSON.stringify(config.entries);
  if (packages.length + modules.length === 0) return;
  const { installPackages, linkModules } = await import('./extra-code.js');
  const folders = [
    modules.length > 0 && linkModules(modules),
    packages.length > 0 && installPackages(packages, repositories),
  ];
  process.env.NODE_PATH = [...folders, process.env.NODE_PATH].filter(Boolean).join(delimiter);
  (Module as unknown as { _initPaths(): void })._initPaths(); // Node reads the variable only as it starts.
}
