import { existsSync, mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { TextOutput } from '../../src/io/library.js';
import { fileSystemSuite } from './file-system-suite.js';
import { jobOf, newPath, save, taskOf, writePart } from './formats.js';

const root = mkdtempSync(join(tmpdir(), 'fs-test-'));
afterAll(() => rmSync(root, { recursive: true }));

fileSystemSuite(() => ({ root, conf: {} }));

test('storage that a task does not share with the driver is refused, from either side', async () => {
  const [output, job] = [new TextOutput(newPath()), jobOf()];
  const state = await output.setup(job);
  await expect(output.open(taskOf(job), { ...state, claim: newPath() })).rejects.toThrow(/shared volume, or use S3/);
  const receipt = await writePart(output, job, state, 0, ['a']);
  rmSync(receipt.temporary);
  await expect(output.commit([receipt], job, state)).rejects.toThrow(/shared volume, or use S3/);
  expect(existsSync(output.path)).toBe(false);
});

test('an empty directory exists too, and the working directory is never replaced', async () => {
  const [path, before] = [newPath(), process.cwd()];
  mkdirSync(path);
  await expect(save(new TextOutput(path), [[]])).rejects.toThrow(/already exists/);
  process.chdir(path);
  try {
    await expect(save(new TextOutput('..', { overwrite: true }), [[]])).rejects.toThrow(/working directory/);
  } finally {
    process.chdir(before);
  }
});

test('of two saves to one path at once, the second is refused', async () => {
  const path = newPath();
  const outcomes = await Promise.allSettled([1, 2].map((value) => save(new TextOutput(path), [[value]])));
  expect(outcomes).toMatchObject([
    { status: 'fulfilled' },
    { reason: { message: expect.stringContaining('another save') } },
  ]);
});
