// The monitor behind real jobs.
import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { connect } from 'node:net';
import { join } from 'node:path';
import { SparkContext } from 'firesteel';
import { expect, onTestFinished, test } from 'vitest';
import { root, scratch } from '../support/machine.js';
import { apiOf, startHistory } from './script.js';

async function start(conf = {}) {
  const sc = new SparkContext({ master: 'local[2]', conf: { 'spark.ui.port': '0', ...conf } });
  onTestFinished(() => sc.stop());
  return { sc, api: apiOf(await sc.uiWebUrl, sc.applicationId) };
}

function run(program, conf = {}) {
  const start = `import { SparkContext } from 'firesteel'; const sc = new SparkContext({ master: 'local[1]' });`;
  const env = { ...process.env, FIRESTEEL_CONF: JSON.stringify({ 'spark.ui.port': '0', ...conf }) };
  return spawnSync(process.execPath, ['--input-type=module', '-e', start + program], {
    cwd: root,
    env,
    encoding: 'utf8',
    timeout: 50_000,
  });
}

test("each stage shows an accumulator's value after it, and its tasks' shares add up", async () => {
  const { sc, api } = await start();
  const [counter, seen] = [sc.longAccumulator('counter'), sc.collectionAccumulator('seen')];
  sc.longAccumulator('untouched');
  const cached = sc
    .range(0, 10, 1, 2)
    .map((n) => (counter.add(n), n))
    .cache();
  await cached.foreach((n) => (counter.add(1), n > 7 && seen.add(n)));
  await cached.foreach(() => counter.add(2));
  expect(await api('/accumulators')).toMatchObject([
    {
      name: 'counter',
      value: '75',
      stages: [
        { value: '55', added: '55', tasks: 2 },
        { value: '75', added: '20' },
      ],
    },
    { name: 'seen', stages: [{ stageId: 0, value: expect.stringMatching(/8, 9/) }] },
    { name: 'untouched', value: '0', stages: [] },
  ]);
  const tasks = await api('/stages/0/0/taskList?sortBy=index');
  const shares = tasks.map((task) => task.accumulatorUpdates.filter(({ name }) => name === 'counter'));
  expect(shares).toMatchObject([[{ update: '15' }], [{ update: '40' }]]);
});

test('listeners and the status tracker follow a job of a group', async () => {
  const { sc } = await start({ 'spark.ui.enabled': 'false' });
  const seen = [];
  const note = ({ type }) => seen.push(type);
  sc.addSparkListener({
    onJobStart: note,
    onStageCompleted: note,
    onTaskEnd: note,
    onJobEnd: note,
    onApplicationEnd: note,
  });
  sc.setJobGroup('nightly', 'sums');
  await sc
    .parallelize([1, 2], 2)
    .map((n) => [0, n])
    .reduceByKey((a, b) => a + b, 1)
    .collect();
  const tracker = sc.statusTracker;
  expect([tracker.getJobIdsForGroup('nightly'), tracker.getJobIdsForGroup(), tracker.getActiveJobIds()]).toEqual([
    [0],
    [],
    [],
  ]);
  expect(tracker.getJobInfo(0)).toEqual({ jobId: 0, stageIds: [0, 1], status: 'SUCCEEDED' });
  expect(tracker.getStageInfo(0)).toMatchObject({ numTasks: 2, numCompletedTasks: 2 });
  expect(tracker.getExecutorInfos()).toMatchObject([{ executorId: 'driver', numRunningTasks: 0 }]);
  expect(await sc.uiWebUrl).toBeUndefined();
  await sc.stop();
  expect(seen.join(' ')).toBe('jobStart taskEnd taskEnd stageCompleted taskEnd stageCompleted jobEnd applicationEnd');
});

test('real jobs raise each finding', async () => {
  const { sc, api } = await start({ 'spark.executor.memory': '64m' });
  const table = 'x'.repeat(2 ** 21);
  await sc.range(0, 2, 1, 1).foreach((n) => table[n]);
  const parsed = sc.range(0, 10, 1, 2).map(String).setName('parsed');
  for (let pass = 0; pass < 3; pass++) await parsed.count();
  await sc
    .range(0, 100_000, 1, 2)
    .map((n) => [0, n])
    .groupByKey(4)
    .count();
  const wide = sc.range(0, 60_000, 1, 4).map((n) => [n, Buffer.alloc(1000, `${n} `).toString()]);
  await wide.cache().groupByKey(1).count();
  const found = await api('/findings');
  expect(found.map(({ kind }) => kind).sort()).toEqual(['cache', 'closure', 'recomputation', 'skew', 'spill']);
  expect(found.find(({ kind }) => kind === 'recomputation').title).toContain('parsed');
});

test('the web libraries load at the first request, and an open connection does not hold the process', () => {
  const { stdout, status } = run(`
    import { createRequire } from 'node:module';
    const loaded = () => ['fastify', 'prom-client'].filter((name) => Object.keys(createRequire(process.cwd() + '/').cache).some((path) => path.includes('/' + name + '/')));
    const url = new URL(await sc.uiWebUrl);
    await sc.range(0, 2).count();
    const before = loaded();
    await (await fetch(url + 'metrics')).text();
    (await import('node:net')).connect(url.port, url.hostname).on('error', () => {}).unref();
    console.log(JSON.stringify([before, loaded()]));
  `);
  expect([JSON.parse(stdout), status]).toEqual([[[], ['fastify', 'prom-client']], 0]);
});

test('a program that dies of an uncaught error leaves its jobs in the log', async () => {
  const directory = scratch();
  const conf = { 'spark.app.id': 'app-1', 'spark.eventLog.enabled': 'true', 'spark.eventLog.dir': directory };
  expect(run(`await sc.range(0, 2).count(); throw new Error('the end');`, conf).stderr).toContain('the end');
  expect(await (await startHistory(directory)).api('/jobs')).toMatchObject([{ status: 'SUCCEEDED' }]);
});

// Releases must go on reading this file as it is. Never write it again.
test('a log in version 1 of the format opens', async () => {
  const { api } = await startHistory(join(import.meta.dirname, 'fixtures/version-1'));
  expect(await api('')).toMatchObject({ name: 'version 1', attempts: [{ completed: true }] });
  expect(await api('')).not.toHaveProperty('damagedEvents');
  expect(await api('/jobs')).toMatchObject([{ status: 'FAILED' }, { status: 'SUCCEEDED', numCompletedTasks: 3 }]);
  expect(await api('/accumulators')).toMatchObject([{ name: 'counter', value: '45', stages: [{ added: '45' }] }]);
  expect(await api('/storage/rdd')).toMatchObject([{ numCachedPartitions: 2 }]);
  expect(await api('/stages/1/0')).toMatchObject({ shuffleReadRecords: 4 });
});

test('a browser that has stopped reading holds up neither a job, another browser nor the stop', async () => {
  const { sc, api } = await start();
  await sc.range(0, 1000, 1, 1000).count();
  const { host, port } = new URL(await sc.uiWebUrl);
  const stalled = connect(Number(port), '127.0.0.1').on('error', () => {});
  onTestFinished(() => void stalled.destroy());
  // The replies are far more than the sockets' buffers hold.
  const path = `/api/v1/applications/${sc.applicationId}/stages/0/0/taskList?length=1000`;
  stalled.write(`GET ${path} HTTP/1.1\r\nHost: ${host}\r\n\r\n`.repeat(30));
  await once(stalled, 'readable');
  expect(String(stalled.read(15))).toBe('HTTP/1.1 200 OK');
  expect(await sc.range(0, 100, 1, 100).count()).toBe(100);
  expect(await api('/jobs')).toMatchObject([{ status: 'SUCCEEDED' }, { status: 'SUCCEEDED' }]);
  await sc.stop();
});
