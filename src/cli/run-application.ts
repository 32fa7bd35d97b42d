import { subscribe } from 'node:diagnostics_channel';
import { resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { runProgram } from '../closure/loader.js';
import { entryPath } from '../config/package.js';
import { reportFailure } from './failure.js';

const STOP_TIMEOUT_MS = 10_000;
const UNSETTLED_AWAIT_EXIT_CODE = 13;

/**
 * Runs a program in this process, with the settings in $FIRESTEEL_CONF.
 * A failure, now or later, is printed once, given to `onFailure`, and ends the process with code 1.
 */
export async function runApplication(
  file: string,
  args: string[],
  onFailure?: (message: string) => void,
): Promise<void> {
  let context: { stop(): Promise<void> } | undefined;
  let failed = false;
  let settled = false;

  function report(error: unknown): void {
    failed = true;
    const message = reportFailure(error);
    onFailure?.(message);
  }

  async function fail(error: unknown): Promise<void> {
    if (failed) return; // Stopping rejects the program's other jobs; only the first failure is the cause.
    report(error);
    process.exitCode = 1;
    await Promise.race([context?.stop().catch(() => {}), sleep(STOP_TIMEOUT_MS)]);
    process.exit(1);
  }

  subscribe('firesteel.context', (started) => (context = started as typeof context));
  process.on('uncaughtException', (error) => {
    const programHandlesIt = process.listenerCount('uncaughtException') > 1;
    if (!programHandlesIt) void fail(error);
  });
  process.on('exit', () => {
    if (!settled && process.exitCode === UNSETTLED_AWAIT_EXIT_CODE)
      report('The program awaits a promise that never settles.');
  });

  const path = resolve(file);
  process.argv = [process.execPath, path, ...args];
  try {
    await (path === entryPath('shell-server') ? import(pathToFileURL(path).href) : runProgram(path));
  } catch (error) {
    await fail(error);
  }
  settled = true;
}
