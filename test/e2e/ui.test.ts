import { once } from 'node:events';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { follow, launchChromium, openPage, rowsOf } from '../browser/chromium.js';
import { s3Settings } from '../services/servers.js';
import * as e2e from './support/firesteel.js';
import { startS3InCluster } from './support/s3.js';

// Its second job runs until someone cancels it.
const source = `
import { SparkContext } from 'firesteel';
const sc = new SparkContext();
const counter = sc.longAccumulator('counter');
await sc.range(0, 10, 1, 4).foreach((n) => counter.add(n));
const waiting = sc.range(0, 1, 1, 1).foreach(() => new Promise((resolve) => setTimeout(resolve, 900_000)));
await waiting.catch((error) => console.log(error.code));
await sc.stop();
`;

let browser, s3;

beforeAll(async () => {
  s3 = await startS3InCluster();
  await e2e.install({
    sparkConf: { ...s3Settings(s3.inside), 'spark.eventLog.enabled': true, 'spark.eventLog.dir': 's3://data/events' },
    history: { enabled: true, resources: { requests: { cpu: '10m' } } },
    dashboard: { enabled: true },
  });
  browser = await launchChromium();
});

afterAll(async () => {
  await browser?.close();
  await s3?.stop();
});

async function reach(host, port) {
  const { url, close } = await e2e.reach(host, port);
  onTestFinished(close);
  return url;
}

/** Runs a kubectl command that listens, and gives the address that leads to it. */
async function through(...args) {
  const kubectl = e2e.spawnInCluster('kubectl', ['--namespace', e2e.namespace, ...args]);
  onTestFinished(() => void kubectl.kill());
  const [line] = await once(kubectl.stdout, 'data');
  return reach('127.0.0.1', /127\.0\.0\.1:(\d+)/.exec(line)[1]);
}

async function expectCounter(page) {
  await follow(page, 'Accumulators');
  await page.getByRole('region', { name: 'counter' }).getByRole('link').click();
  expect(await rowsOf(page, 'Accumulators')).toMatchObject([{ Name: 'counter', 'Value after': '45' }]);
  expect((await rowsOf(page, 'Tasks')).map((task) => task.counter)).toEqual(['1', '9', '11', '24']);
}

test('the UI and metrics of a running application, and then its history', async () => {
  const monitoring = { exposeDriverMetrics: true, exposeExecutorMetrics: true };
  await e2e.apply(e2e.application('watched', { source, monitoring }));
  const { driverInfo } = await e2e.statusWhen('watched', (status) => status.accumulators?.counter === '45');
  const service = driverInfo.webUIServiceName;

  const scraped = {};
  for (const { metadata, status } of await e2e.podsOf('watched')) {
    const url = await reach(status.podIP, metadata.annotations['prometheus.io/port']);
    scraped[metadata.labels['spark-role']] = await (
      await fetch(url + metadata.annotations['prometheus.io/path'])
    ).text();
  }
  expect(scraped.driver).toMatch(/^firesteel_accumulator_value\{name="counter".*"watched"\} 45$/m);
  expect(scraped.executor).toMatch(/^firesteel_executor_resident_bytes\{.*"watched".*\} [1-9]/m);

  const proxy = await through('proxy', '--port=0');
  const proxied = `${proxy}/api/v1/namespaces/${e2e.namespace}/services/${service}:4040/proxy`;
  const direct = await reach((await e2e.get('service', service)).spec.clusterIP, 4040);
  for (const url of [direct, await through('port-forward', `service/${service}`, ':4040'), proxied]) {
    const { page, errors } = await openPage(browser, url);
    await expectCounter(page);
    expect(errors, url).toEqual([]);
    if (url === proxied) {
      await follow(page, 'Jobs');
      page.once('dialog', (dialog) => dialog.accept());
      await page.getByRole('button', { name: 'Cancel job 1' }).click();
      await e2e.finished('watched');
    }
    await page.close();
  }
  expect(await e2e.logs('watched')).toContain('CANCELLED');

  const ours = ['--namespace', e2e.systemNamespace, '-l', `app.kubernetes.io/instance=${e2e.release}`];
  const named = async (kind, suffix) =>
    (await e2e.get(kind, ...ours)).items.find(({ metadata }) => metadata.name.endsWith(suffix));
  const history = await reach((await named('services', '-history')).spec.clusterIP, 18080);
  const completed = async () => (await (await fetch(`${history}/api/v1/applications?status=completed`)).json()).length;
  await e2e.until('the history server to list it', completed);
  const { page, errors } = await openPage(browser, history);
  await follow(page, 'watched');
  expect((await rowsOf(page, 'Ended jobs')).map(({ Status }) => Status)).toEqual(['cancelled', 'succeeded']);
  await expectCounter(page);
  expect(errors).toEqual([]);
  expect(JSON.parse((await named('configmaps', '-dashboard')).data['firesteel.json']).uid).toBe('firesteel');
});
