import { expect } from 'vitest';
import { cli } from '../support/machine.js';
import { run } from '../support/run.js';

/** The files of an installed CommonJS package. */
export const npmPackage = (path, source, manifest = {}) => ({
  [`${path}/package.json`]: { name: path.split('/').at(-1), version: '1.0.0', ...manifest },
  [`${path}/index.js`]: source,
});

export const firesteel = (args, options) => run(process.execPath, [cli, ...args], options);

/** The command failed, and said only this, in one line. */
export function expectRefusal({ stdout, stderr, code }, message) {
  expect(stderr).toMatch(message);
  expect(stderr).toMatch(/^firesteel: .*\n$/);
  expect({ stdout, code }).toEqual({ stdout: '', code: 1 });
}
