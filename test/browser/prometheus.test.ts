import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { SparkContext } from 'firesteel';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { parse } from 'yaml';
import { OperatorMetrics } from '../../src/operator/metrics.js';
import { freePort, needCommand, root, scratch } from '../support/machine.js';

const chartFile = (name) => join(root, 'charts/firesteel/files', name);
const promtool = (args, input) => spawnSync(needCommand('promtool', 'prometheus'), args, { input, encoding: 'utf8' });
const awkward = 'a "quoted" \\ name\n# on two lines';

// The cache lets go of an RDD that nothing refers to.
let sc, pairs, operator, urls;

beforeAll(async () => {
  const [driverPort, executorPort] = [await freePort(), await freePort()];
  const conf = {
    'spark.ui.port': '0',
    'spark.metrics.driver.port': `${driverPort}`,
    'spark.metrics.executor.port': `${executorPort}`,
  };
  sc = new SparkContext({ appName: awkward, master: 'local-cluster[1,1,256]', conf });
  const counter = sc.longAccumulator(awkward);
  pairs = sc.range(0, 10, 1, 4).map((n) => (counter.add(n), [n % 2, n]));
  await pairs
    .cache()
    .reduceByKey((a, b) => a + b, 2)
    .collect();

  const metrics = new OperatorMetrics(
    () => [],
    () => 0,
  );
  metrics.attempts.inc({ outcome: 'Failed' });
  operator = createServer(async (_, response) => response.end(await metrics.registry.metrics())).listen(0, '127.0.0.1');
  await once(operator, 'listening');
  const at = (port) => `http://127.0.0.1:${port}/metrics`;
  urls = {
    ui: `${await sc.uiWebUrl}/metrics`,
    driver: at(driverPort),
    executor: at(executorPort),
    operator: at(operator.address().port),
  };
});

afterAll(async () => {
  operator?.close().closeAllConnections();
  await sc?.stop();
});

test.each(['ui', 'driver', 'executor', 'operator'])("promtool finds no fault in the %s's metrics", async (source) => {
  const text = await (await fetch(urls[source])).text();
  expect(text).toMatch(/^firesteel_/m);
  expect(promtool(['check', 'metrics'], text)).toMatchObject({ status: 0, stderr: '' });
});

test('each alert fires on its fault, and none on a healthy cluster', () => {
  expect(promtool(['check', 'rules', chartFile('alerts.yaml')])).toMatchObject({ status: 0 });
  expect(promtool(['test', 'rules', join(import.meta.dirname, 'fixtures/alerts.yaml')])).toMatchObject({ status: 0 });
});

test('Prometheus has an answer to every query of the dashboard, and every series that the rules use', async () => {
  const directory = scratch();
  const job = (job_name, url, metrics_path = '/metrics') => ({
    job_name,
    metrics_path,
    static_configs: [{ targets: [new URL(url).host] }],
  });
  const jobs = ['driver', 'executor', 'operator'].map((name) => job(name, urls[name]));
  jobs.push(job('spark', urls.ui, '/metrics/executors/prometheus'));
  writeFileSync(
    join(directory, 'prometheus.yml'),
    JSON.stringify({ global: { scrape_interval: '500ms' }, scrape_configs: jobs }),
  );
  const address = `127.0.0.1:${await freePort()}`;
  const flags = ['--config.file=prometheus.yml', '--storage.tsdb.path=data', `--web.listen-address=${address}`];
  const prometheus = spawn(needCommand('prometheus'), flags, { cwd: directory, stdio: 'ignore' });
  onTestFinished(() => prometheus.kill('SIGKILL') && once(prometheus, 'exit'));
  const query = async (query) => {
    const reply = await (await fetch(`http://${address}/api/v1/query?${new URLSearchParams({ query })}`)).json();
    expect(reply, query).toMatchObject({ status: 'success' });
    return reply.data.result;
  };
  await expect
    .poll(() => query('sum_over_time(up[5m]) >= 2'), { timeout: 120_000, interval: 500 })
    .toHaveLength(jobs.length);

  const { panels, templating } = JSON.parse(readFileSync(chartFile('dashboard.json'), 'utf8'));
  const queries = panels.flatMap(({ targets = [] }) => targets.map(({ expr }) => expr));
  expect(queries.length).toBeGreaterThan(15);
  const rules = parse(readFileSync(chartFile('alerts.yaml'), 'utf8')).groups.flatMap(({ rules }) => rules);
  for (const each of [...queries, ...rules.flatMap(({ expr }) => expr.match(/firesteel_\w+/g))]) {
    expect(
      await query(each.replaceAll('$application', templating.list[1].allValue).replaceAll('$__rate_interval', '5m')),
      each,
    ).not.toEqual([]);
  }

  const valueOf = async (expression) => Number((await query(expression))[0].value[1]);
  expect(await query('firesteel_accumulator_value')).toMatchObject([
    { metric: { name: awkward, application_name: awkward }, value: [expect.anything(), '45'] },
  ]);
  expect(await valueOf('firesteel_tasks_total{outcome="succeeded"}')).toBe(6);
  expect(await valueOf('sum(metrics_executor_completedTasks_total)')).toBe(6);
  expect(await valueOf('sum(firesteel_shuffle_read_bytes_total)')).toBe(
    await valueOf('firesteel_shuffle_write_bytes_total'),
  );
  expect(await valueOf('firesteel_executor_cache_bytes')).toBeGreaterThan(0);
});
