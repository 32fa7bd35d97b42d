import { execFileSync, spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { homedir, tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';

export const root = join(import.meta.dirname, '../..');
export const cli = join(root, 'dist/cli.js');

/** A folder outside the checkout for tools that are slow to fetch or build. */
export function toolCache(name) {
  const base = process.getuid?.() === 0 ? '/var/cache/firesteel' : join(homedir(), '.cache/firesteel');
  const path = join(process.env.FIRESTEEL_TOOLS ?? base, name);
  mkdirSync(path, { recursive: true });
  return path;
}

/** The path of a command, installed from Debian's package if it is missing and we may. */
export function needCommand(command, debianPackage = command) {
  const find = () => spawnSync('sh', ['-c', 'command -v "$0"', command], { encoding: 'utf8' }).stdout.trim();
  if (!find() && process.getuid?.() === 0) {
    const install = 'apt-get update -qq && apt-get install -y -qq --no-install-recommends "$0"';
    // Test files run side by side, and apt allows one at a time.
    execFileSync('flock', [join(toolCache('.'), 'apt.lock'), 'sh', '-c', install, debianPackage], {
      env: { ...process.env, DEBIAN_FRONTEND: 'noninteractive' },
      stdio: 'pipe',
    });
  }
  if (!find()) throw new Error(`This test needs ${command}. Install it (on Debian: ${debianPackage}).`);
  return find();
}

/** An empty folder that is removed when the current test ends. */
export function scratch() {
  const path = mkdtempSync(join(tmpdir(), 'fs-test-'));
  onTestFinished(() => rmSync(path, { recursive: true, force: true }));
  return path;
}

export async function freePort() {
  const server = createServer();
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}
