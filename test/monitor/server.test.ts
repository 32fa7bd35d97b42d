import { createServer } from 'node:net';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Config } from '../../src/config/config.js';
import { Monitor } from '../../src/monitor/monitor.js';
import { freePort } from '../support/machine.js';
import { startMonitor, statusWithHost } from './script.js';

const cancel = (url, headers = { 'x-requested-by': 'test' }) =>
  fetch(`${url}/api/v1/applications/app-1/jobs/0/cancel`, { method: 'POST', headers });

async function takenPort() {
  const server = createServer();
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => server.close());
  return server.address().port;
}

test('the UI takes the next free port, and gives it back at stop', async () => {
  const port = await takenPort();
  const { url, monitor } = await startMonitor({ 'spark.ui.port': `${port}` });
  expect(Number(new URL(url).port)).toBeGreaterThan(port);
  expect((await fetch(url)).status).toBe(200);
  await monitor.stop();
  await expect(fetch(url)).rejects.toThrow();
});

test('the UI opens without being asked for, unless its context has already stopped', async () => {
  const port = await freePort();
  const config = new Config({ 'spark.ui.port': `${port}` });
  const [brief, lasting] = [1, 2].map(() => new Monitor(config, { cancelJob() {} }));
  onTestFinished(() => lasting.stop());
  await brief.stop();
  await expect.poll(async () => (await fetch(`http://127.0.0.1:${port}`)).status, { timeout: 60_000 }).toBe(200);
  expect(await brief.url).toBeUndefined();
  expect(await lasting.url).toBe(`http://127.0.0.1:${port}`);
});

test('with no port to be had there is a warning and no UI', async () => {
  const stderr = vi.spyOn(process.stderr, 'write').mockReturnValue(true);
  onTestFinished(() => stderr.mockRestore());
  const { url } = await startMonitor({ 'spark.ui.port': `${await takenPort()}`, 'spark.port.maxRetries': '0' });
  expect(url).toBeUndefined();
  expect(stderr.mock.calls.join()).toContain('spark.ui.port');
});

test('on a laptop it listens on loopback, and answers only to names that it knows', async () => {
  const { url } = await startMonitor({ 'spark.ui.allowedHosts': 'ui.example' });
  expect(new URL(url).hostname).toBe('127.0.0.1');
  const hosts = ['localhost:8080', '[::1]:1', 'UI.example', 'other.example', '127.0.0.1.other.example'];
  expect(await Promise.all(hosts.map((host) => statusWithHost(url, host)))).toEqual([200, 200, 200, 403, 403]);
  expect(await statusWithHost(`${url}/metrics`, 'other.example')).toBe(403);
});

test('cancelling needs its header, its setting and a running job', async () => {
  const { url, script, cancelled } = await startMonitor();
  const jobId = script.startJob([script.stage(1)]);
  expect((await cancel(url, {})).status).toBe(403);
  expect(cancelled).toEqual([]);
  expect((await cancel(url)).status).toBe(202);
  script.post('jobEnd', { jobId, outcome: 'cancelled' });
  expect((await cancel(url)).status).toBe(409);
  expect(cancelled).toEqual([jobId]);

  const locked = await startMonitor({ 'spark.ui.killEnabled': 'false' });
  locked.script.startJob([locked.script.stage(1)]);
  expect(await (await cancel(locked.url)).text()).toContain('spark.ui.killEnabled');
  expect(locked.cancelled).toEqual([]);
});

test('a prefix that the proxy leaves on is taken off', async () => {
  const { url } = await startMonitor({ 'spark.ui.proxyBase': '/spark/job/' });
  expect((await fetch(`${url}/spark/job`)).url).toBe(`${url}/spark/job/`);
  for (const base of ['/spark/job', '']) expect((await fetch(`${url}${base}/api/v1/version`)).status).toBe(200);
});

test('secrets are hidden', async () => {
  const { api } = await startMonitor({
    'spark.hadoop.fs.s3a.secret.key': 'hunter2',
    'spark.shuffle.tracker.url': 'redis://:hunter2@redis:6379',
    'spark.executorEnv.PIN': 'hunter2',
    'spark.redaction.regex': '(?i)\\.pin$',
    'spark.executor.memory': '2g',
  });
  const environment = await api('/environment');
  expect(JSON.stringify(environment)).not.toContain('hunter2');
  expect(environment.sparkProperties).toContainEqual(['spark.executor.memory', '2g']);
});
