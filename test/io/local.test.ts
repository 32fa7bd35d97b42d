import { existsSync, mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { TextOutput } from '../../src/io/library.js';
import { isOnPodDisk } from '../../src/io/systems/pod-disk.js';
import { runProgram } from '../support/run.js';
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

test("a pod's own disk is told from its volumes", () => {
  const mounts = String.raw`
910 800 0:61 / / ro,relatime master:3 - overlay overlay rw,lowerdir=/a
911 910 8:1 /var/lib/kubelet/pods/7f/volumes/kubernetes.io~empty-dir/tmp /tmp rw - ext4 /dev/sda1 rw
912 910 0:70 / /dev/shm rw - tmpfs shm rw
913 910 0:71 / /data rw - tmpfs tmpfs rw
914 913 0:72 / /data rw - nfs4 server:/export rw
915 911 8:16 / /tmp/my\040claim rw - ext4 /dev/sdb rw`;
  const paths = ['/opt', '/tmp/out', '/dev/shm', '/database', '/data', '/data/out', '/tmp/my claim/out'];
  expect(paths.filter((path) => isOnPodDisk(path, mounts))).toEqual(paths.slice(0, 4));
});

test.runIf(process.platform === 'linux')(
  'a local master in a pod may checkpoint to the pod, but not save',
  async () => {
    const inMemory = mkdtempSync('/dev/shm/fs-test-');
    onTestFinished(() => rmSync(inMemory, { recursive: true }));
    const program = `sc.setCheckpointDir('${inMemory}');
    const numbers = sc.range(0, 5);
    numbers.checkpoint();
    console.log(String(await numbers.count()), String(numbers.isCheckpointed()));
    await numbers.saveAsTextFile('${inMemory}/new/out').catch((error) => console.log(error.message))`;
    const { stdout } = await runProgram(program, {}, { KUBERNETES_SERVICE_HOST: '127.0.0.1', FIRESTEEL_SECRET: 'a' });
    expect(stdout).toBe(`5 true\n${inMemory}/new/out would vanish with this pod. Mount a shared volume, or use S3.\n`);
  },
);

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
