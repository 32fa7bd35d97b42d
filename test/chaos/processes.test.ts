import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { scratch } from '../support/machine.js';
import { startRedisProcess } from '../support/redis.js';
import { executorsOf, shuffleFilesIn } from './cluster.js';

const patiently = { timeout: 60_000 };

/** Runs a program with at most 1,024 open files. `before` is a shell command, run in a mount namespace of its own. */
function start(name, conf, before) {
  const settings = {
    'spark.master': 'local[2]',
    'spark.ui.enabled': 'false',
    'spark.ui.showConsoleProgress': 'false',
    ...conf,
  };
  const shell = ['sh', '-c', `ulimit -n 1024 && ${before ?? 'true'} && exec "$@"`, 'sh'];
  const node = [process.execPath, '--expose-gc', join(import.meta.dirname, 'fixtures/programs.js'), name];
  const [command, ...args] = [...(before ? ['unshare', '--map-root-user', '--mount'] : []), ...shell, ...node];
  const child = spawn(command, args, {
    env: { ...process.env, FIRESTEEL_CONF: JSON.stringify(settings) },
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  onTestFinished(() => void child.kill('SIGKILL'));
  let output = '';
  child.stdout.on('data', (text) => (output += text));
  const exited = once(child, 'exit');
  const closed = once(child, 'close');
  return {
    child,
    exited,
    result: () => closed.then(() => JSON.parse(output)),
    hangs: () => expect.poll(() => output, patiently).toContain('hanging'),
  };
}

function isRunning(pid) {
  try {
    return !readFileSync(`/proc/${pid}/status`, 'utf8').includes('zombie');
  } catch {
    return false;
  }
}

describe('within 1,024 open files', () => {
  test('100,000 partitions work, on either side of a shuffle', async () => {
    expect(await start('manyPartitions').result()).toEqual([100_000, 1000]);
  });

  test('a shuffle of 2,000 by 2,000 works', async () => {
    expect(await start('wideShuffle').result()).toBe((400_000 * 399_999) / 2);
  });

  test('a lineage of 10,000 steps works, with shuffles or without', async () => {
    expect(await start('longLineage').result()).toEqual([50_000, 50_045]);
  });
});

test('a driver that runs 5,000 jobs stays flat in memory, files and keys', async () => {
  const redis = await startRedisProcess();
  onTestFinished(redis.stop);
  const retention = { 'spark.ui.retainedJobs': '100', 'spark.ui.retainedStages': '100' };
  const samples = await start('manyJobs', {
    'spark.local.dir': scratch(),
    'spark.shuffle.tracker.url': redis.url,
    ...retention,
  }).result();
  expect(samples).toHaveLength(5);
  for (const { keys, files, bytes } of samples) {
    expect(keys).toBeLessThan(300);
    expect(files).toBeLessThan(900);
    // Keeping the broadcasts alone would add 8 MB between samples.
    expect(bytes - samples[0].bytes).toBeLessThan(6e6);
  }
});

describe('a full disk', () => {
  const tiny = () => {
    const dir = join(scratch(), 'tiny');
    mkdirSync(dir);
    return { dir, mount: `mount -t tmpfs -o size=256k tmpfs '${dir}'` };
  };

  test('fails the job with the name of the directory', async () => {
    const { dir, mount } = tiny();
    const { error } = await start('shuffle', { 'spark.local.dir': dir }, mount).result();
    expect(error).toContain(dir);
    expect(error).toContain('no space left');
  });

  test('is passed over for another directory', async () => {
    const { dir, mount } = tiny();
    expect(await start('shuffle', { 'spark.local.dir': `${dir},${scratch()}` }, mount).result()).toBe(400_000);
  });
});

describe('when the driver ends', () => {
  test.each(['SIGINT', 'SIGKILL'])('by %s, its executors exit and their files go', async (signal) => {
    const dir = scratch();
    const { child, exited, hangs } = start('hang', {
      'spark.master': 'local-cluster[2,1,128]',
      'spark.local.dir': dir,
    });
    await hangs();
    const executors = executorsOf(child.pid);
    expect([executors.length, shuffleFilesIn(dir).length]).toEqual([2, 4]);
    child.kill(signal);
    expect(await exited).toEqual(signal === 'SIGINT' ? [130, null] : [null, 'SIGKILL']);
    await expect.poll(() => executors.filter(isRunning), patiently).toEqual([]);
    expect(signal === 'SIGINT' ? readdirSync(dir) : shuffleFilesIn(dir)).toEqual([]);
  });

  test('with no chance to clean up, the next run sweeps what it left', async () => {
    const dir = scratch();
    const { child, exited, hangs } = start('hang', { 'spark.local.dir': dir });
    await hangs();
    child.kill('SIGKILL');
    await exited;
    expect(shuffleFilesIn(dir)).toHaveLength(4);
    expect(await start('shuffle', { 'spark.local.dir': dir }).result()).toBe(400_000);
    expect(readdirSync(dir)).toEqual([]);
  });
});
