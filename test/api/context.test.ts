import { readdirSync, readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import {
  ArgumentError,
  CancelledError,
  ConfigError,
  perThread,
  SparkConf,
  SparkContext,
  StateError,
  StorageLevel,
} from 'firesteel';
import { root, scratch } from '../support/machine.js';
import { runModule, runNode } from '../support/run.js';
import { PROCESSES, THREADS } from './support/masters.js';
import { journal, rejects, throws } from './support/observe.js';

function start(master?: string, conf = {}) {
  const sc = new SparkContext({ master, conf: { 'spark.ui.enabled': 'false', ...conf } });
  onTestFinished(() => sc.stop());
  return sc;
}

function isRunning(pid: number) {
  try {
    process.kill(pid, 0);
    return process.platform !== 'linux' || !/^State:\s+Z/m.test(readFileSync(`/proc/${pid}/status`, 'utf8'));
  } catch {
    return false;
  }
}

test('a context describes itself, and the default master is local[*]', async () => {
  const sc = start();
  const { version } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
  expect([sc.master, sc.version, sc.defaultParallelism]).toEqual(['local[*]', version, availableParallelism()]);
  expect([sc.applicationId, await sc.uiWebUrl]).toEqual([expect.stringMatching(/\w/), undefined]);
});

test('a SparkConf configures a context, which keeps its own copy', async () => {
  const conf = new SparkConf().setAppName('named').setMaster('local').set('spark.default.parallelism', '7');
  await using sc = new SparkContext(conf.set('spark.ui.enabled', 'false'));
  conf.set('spark.default.parallelism', '1');
  sc.getConf().set('spark.default.parallelism', '2');
  expect([sc.appName, sc.master, sc.getConf().get('spark.default.parallelism')]).toEqual(['named', 'local', '7']);
  expect(
    await sc
      .range(0, 9, 1, 2)
      .groupBy((x) => x)
      .getNumPartitions(),
  ).toBe(7);
  expect([conf.contains('spark.app.name'), conf.get('absent', 'fallback')]).toEqual([true, 'fallback']);
});

test('one context is active at a time, and a new one may follow stop', async () => {
  const first = start('local');
  throws(() => new SparkContext(), StateError, /stop|getOrCreate/);
  expect(SparkContext.getOrCreate()).toBe(first);
  const [old, shared] = [first.range(0, 3), first.broadcast(1)];
  await Promise.all([first.stop(), first.stop()]);
  await rejects((async () => old.count())(), StateError, /stop/);
  throws(() => first.range(0, 1), StateError, /stop/);

  await using second = SparkContext.getOrCreate({ master: 'local', conf: { 'spark.ui.enabled': 'false' } });
  expect([second.applicationId === first.applicationId, await second.range(0, 3).count()]).toEqual([false, 3]);
  throws(() => second.range(0, 1).union(old), ArgumentError, /context/i);
  await rejects(
    (async () =>
      second
        .range(0, 1)
        .map(() => shared.value)
        .collect())(),
    StateError,
    /Broadcast \d+/,
  );
});

test('a bad master or setting is refused by name, and leaves no context active', async () => {
  for (const master of ['spark://host:7077', 'mesos://host', 'yarn'])
    throws(() => start(master), ConfigError, /k8s:\/\//);
  for (const master of ['local[0]', 'locale', 'local-cluster[2]']) throws(() => start(master), ConfigError, master);
  throws(() => start('k8s://https://127.0.0.1:1'), ConfigError, /submit/);
  const settings = {
    'spark.executor.memory': 'lots',
    'spark.task.maxFailures': '0',
    'spark.shuffle.tracker.url': 'http://127.0.0.1',
  };
  for (const [key, value] of Object.entries(settings)) throws(() => start('local', { [key]: value }), ConfigError, key);
  expect(await start('local').range(0, 1).count()).toBe(1);
});

test.each([
  ['local[1]', 1],
  ['local[1,3]', 3],
])('%s tries a task %i times', async (master, attempts) => {
  const { note, count } = journal();
  await expect(
    start(master)
      .range(0, 1)
      .foreach((x) => JSON.parse(note(x) + '}')),
  ).rejects.toThrow(/JSON/);
  expect(count()).toBe(attempts);
});

test('code overrides flags; logs go to stderr, and an unknown key warns once', async () => {
  const { code, stdout, stderr } = await runModule(
    `const sc = new SparkContext({ appName: 'code', conf: { 'spark.serializer': 'Kryo', 'spark.exector.memory': '1g' } });
     sc.setLogLevel('DEBUG');
     console.log(sc.appName, sc.master, await sc.range(0, 3).count(), await sc.range(0, 4).count());
     await sc.stop();`,
    { 'spark.app.name': 'flags', 'spark.master': 'local[3]' },
  );
  expect([code, stdout]).toEqual([0, 'code local[3] 3 4\n']);
  for (const key of ['spark.serializer', 'spark.exector.memory']) expect(stderr.split(key)).toHaveLength(2);
});

test('CommonJS programs require the package', async () => {
  const code = `new (require('firesteel').SparkContext)().range(0, 4).map((x) => x * 2).sum().then(console.log)`;
  expect(await runNode(['--input-type=commonjs', '--eval', code])).toEqual({ code: 0, stdout: '12\n', stderr: '' });
});

describe.each([THREADS, PROCESSES])('%s', (master) => {
  test('stop cancels jobs, closes perThread values, and leaves no file or process', async () => {
    const [directory, { note, read, waitFor }] = [scratch(), journal()];
    const sc = start(master, { 'spark.local.dir': directory });
    const resource = perThread(
      () => process.pid,
      (pid) => void note(`closed ${pid}`),
    );
    const pids = await sc
      .range(0, 8, 1, 8)
      .map(() => resource.get())
      .persist(StorageLevel.DISK_ONLY)
      .distinct()
      .collect();
    expect(readdirSync(directory)).not.toEqual([]);
    const running = rejects(
      sc.range(0, 1, 1, 1).foreach(() => new Promise(() => note('running'))),
      CancelledError,
      /stop/,
    );
    await waitFor('running');
    await sc.stop();
    await running;
    expect(read().filter((line) => line.startsWith('closed'))).not.toEqual([]);
    expect(readdirSync(directory)).toEqual([]);
    expect(pids.filter((pid) => pid !== process.pid && isRunning(pid))).toEqual([]);
  });

  const endings = {
    'without stop': ['', 0],
    'by throwing': ['throw new Error()', 1],
    'by process.exit': ['process.exit(3)', 3],
  };
  test.each(Object.keys(endings))('a program that ends %s leaves no file or process', async (name) => {
    const directory = scratch();
    const { code, stdout } = await runModule(
      `const pids = new SparkContext().range(0, 8, 1, 8).map(() => process.pid).distinct();
       console.log(JSON.stringify(await pids.collect()));
       ${endings[name][0]}`,
      { 'spark.master': master, 'spark.local.dir': directory, 'spark.ui.enabled': 'true', 'spark.ui.port': '0' },
    );
    expect(code).toBe(endings[name][1]);
    await expect
      .poll(() => [JSON.parse(stdout).filter(isRunning), readdirSync(directory)], { timeout: 20_000 })
      .toEqual([[], []]);
  });
});
