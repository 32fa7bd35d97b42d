import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { text } from 'node:stream/consumers';
import { expect } from 'vitest';
import { cli, scratch } from '../support/machine.js';

export function writeFiles(folder, files) {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), typeof content === 'string' ? content : JSON.stringify(content));
  }
  return folder;
}

/** A user's folder, outside the checkout. */
export const project = (files = {}) => writeFiles(scratch(), files);

/** The files of an installed CommonJS package. */
export const npmPackage = (path, source, manifest = {}) => ({
  [`${path}/package.json`]: { name: path.split('/').at(-1), version: '1.0.0', ...manifest },
  [`${path}/index.js`]: source,
});

/** Runs a command to its end. It sees no kubeconfig unless it is given one. */
export async function run(command, args, { input = '', env = {}, ...options } = {}) {
  const child = spawn(command, args, { ...options, env: { ...process.env, KUBECONFIG: '/dev/null', ...env } });
  child.stdin.on('error', () => {}).end(input);
  const [stdout, stderr, [code]] = await Promise.all([text(child.stdout), text(child.stderr), once(child, 'close')]);
  return { stdout, stderr, code };
}

export const firesteel = (args, options) => run(process.execPath, [cli, ...args], options);

/** The command failed, and said only this, in one line. */
export function expectRefusal({ stdout, stderr, code }, message) {
  expect(stderr).toMatch(message);
  expect(stderr).toMatch(/^firesteel: .*\n$/);
  expect({ stdout, code }).toEqual({ stdout: '', code: 1 });
}
