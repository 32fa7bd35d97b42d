import { createServer, request } from 'node:http';
import { join } from 'node:path';
import { SparkContext } from 'firesteel';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { startMonitor } from '../monitor/script.js';
import { scratch } from '../support/machine.js';
import { follow, launchChromium, openPage, rowsOf } from './chromium.js';
import { confFlags, startServing } from './programs.js';

const tour = join(import.meta.dirname, 'fixtures/tour.ts');
const eventually = (probe) => expect.poll(probe, { timeout: 60_000 });

let browser;
beforeAll(async () => void (browser = await launchChromium()));
afterAll(() => browser?.close());

/** A page whose console must be clean when the test ends. */
async function visit(url, options) {
  const { page, errors } = await openPage(browser, url, options);
  onTestFinished(async () => {
    await page.close();
    expect(errors).toEqual([]);
  });
  return page;
}

async function localContext(conf = {}) {
  const sc = new SparkContext({ master: 'local[2]', conf: { 'spark.ui.port': '0', ...conf } });
  onTestFinished(() => sc.stop());
  return { sc, url: await sc.uiWebUrl };
}

async function serve(handler) {
  const server = createServer(handler);
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => server.close().closeAllConnections());
  return server.address().port;
}

async function expectCounter(page) {
  await follow(page, 'Accumulators');
  const counter = page.getByRole('region', { name: 'counter' });
  expect(await counter.locator('output').textContent()).toBe('45');
  await counter.getByRole('img', { name: 'counter over time' }).waitFor();
  await counter.getByRole('link').click();
  expect(await rowsOf(page, 'Accumulators')).toMatchObject([
    { Name: 'counter', 'Sum of shares': '45', 'Value after': '45' },
  ]);
  expect((await rowsOf(page, 'Tasks')).map((task) => task.counter)).toEqual(['1', '9', '11', '24']);
}

describe('a program on two executors', () => {
  let program;
  beforeAll(async () => {
    const settings = confFlags({ 'spark.ui.port': 0, 'spark.my.token': 'hunter2' });
    program = await startServing('submit', '--master', 'local-cluster[2,1,512]', ...settings, tour);
  });
  afterAll(() => program?.end());

  test('counter shows 45, and the shares add up to it', async () => {
    await expectCounter(await visit(program.url));
  });

  test('jobs have their line, a graph with cached and skipped parts, a timeline and findings', async () => {
    const page = await visit(program.url);
    const jobs = await rowsOf(page, 'Ended jobs');
    expect(jobs.map(({ Action }) => /^\w+ at tour\.ts:\d+/.exec(Action)?.[0].split(' ')[0])).toEqual([
      'count',
      'collect',
      'count',
      'foreach',
    ]);
    expect(jobs[0].Stages).toContain('3 skipped');
    await page.getByRole('region', { name: 'Findings' }).getByText('is skewed').first().waitFor();
    await page.getByRole('link', { name: /^collect at/ }).click();
    await page.locator('.rdd.cached', { hasText: 'orders' }).waitFor();
    await eventually(() => page.locator('.timeline rect').count()).toBe(12 + 4 + 8 + 8);
    await page.goBack();
    await page
      .getByRole('link', { name: /^count at/ })
      .first()
      .click();
    await eventually(() => page.locator('.stage.skipped').count()).toBe(3);
  });

  test('storage, executors and settings', async () => {
    const page = await visit(program.url);
    await follow(page, 'Storage');
    expect(await rowsOf(page, 'Persisted RDDs')).toMatchObject([{ Name: 'orders', 'Cached partitions': '12 / 12' }]);
    await follow(page, 'orders');
    expect(await rowsOf(page, 'Partitions')).toHaveLength(12);
    await follow(page, 'Executors');
    expect(await rowsOf(page, 'Live executors')).toHaveLength(2);
    await follow(page, 'Environment');
    expect(await rowsOf(page, 'Settings')).toContainEqual({ Key: 'spark.my.token', Value: '*********' });
  });

  test('the keyboard reaches a stage and sorts its tasks', async () => {
    const page = await visit(program.url);
    const press = async (target) => {
      await target.waitFor();
      for (let tabs = 0; !(await target.evaluate((element) => element === document.activeElement)); tabs++) {
        expect(tabs).toBeLessThan(60);
        await page.keyboard.press('Tab');
      }
      await page.keyboard.press('Enter');
    };
    await press(page.getByRole('link', { name: /^foreach at/ }));
    await press(page.getByRole('group', { name: 'Stage graph' }).getByRole('link'));
    await press(page.getByRole('button', { name: 'counter' }));
    await page.locator('[aria-sort=ascending]').waitFor();
    await page.keyboard.press('Enter');
    await eventually(async () => (await rowsOf(page, 'Tasks')).map((task) => task.counter)).toEqual([
      '24',
      '11',
      '9',
      '1',
    ]);
  });

  test("it works under a proxy's prefix, and follows the system's dark mode", async () => {
    const prefix = '/api/v1/namespaces/jobs/services/app-ui-svc:4040/proxy';
    const port = await serve((incoming, outgoing) => {
      if (!incoming.url.startsWith(`${prefix}/`)) return outgoing.writeHead(404).end();
      const passOn = (reply) => reply.pipe(outgoing.writeHead(reply.statusCode, reply.headers));
      request(program.url + incoming.url.slice(prefix.length), { headers: incoming.headers }, passOn).end();
    });
    const page = await visit(`http://localhost:${port}${prefix}/`, { colorScheme: 'dark' });
    await expectCounter(page);
    const red = () => page.evaluate(() => Number(/\d+/.exec(getComputedStyle(document.body).backgroundColor)));
    expect(await red()).toBeLessThan(50);
    await page.emulateMedia({ colorScheme: 'light' });
    expect(await red()).toBeGreaterThan(200);
  });
});

test('a job appears as it runs; another site can neither read nor cancel it, and the button can', async () => {
  const { sc, url } = await localContext();
  const page = await visit(url);
  await page.getByText('No job has ended yet').waitFor();
  const outcome = sc
    .range(0, 4, 1, 4)
    .foreach((n) => n > 1 && new Promise((resolve) => setTimeout(resolve, 600_000)))
    .catch((error) => error.code);
  await eventually(() => rowsOf(page, 'Running jobs')).toMatchObject([{ Tasks: '2 / 4' }]);

  const port = await serve((_, response) => response.end('another site'));
  const other = await openPage(browser, `http://localhost:${port}/`);
  const api = `${url}/api/v1/applications/${sc.applicationId}`;
  const attempts = await other.page.evaluate(
    (api) =>
      Promise.allSettled([
        fetch(`${api}/jobs`),
        fetch(`${api}/jobs/0/cancel`, { method: 'POST', headers: { 'x-requested-by': 'me' } }),
        fetch(`${api}/jobs/0/cancel`, { method: 'POST', mode: 'no-cors' }),
      ]).then((all) => all.map(({ status }) => status)),
    api,
  );
  await other.page.close();
  expect(attempts).toEqual(['rejected', 'rejected', 'rejected']);
  expect(sc.statusTracker.getActiveJobIds()).toEqual([0]);

  page.once('dialog', (dialog) => dialog.accept());
  await page.getByRole('button', { name: 'Cancel job 0' }).click();
  expect(await outcome).toBe('CANCELLED');
  expect(await rowsOf(page, 'Ended jobs')).toMatchObject([{ Status: 'cancelled' }]);
});

test('a tab that is left open says when its program has ended, and follows the next one', async () => {
  const first = await localContext({ 'spark.app.name': 'first' });
  const { page } = await openPage(browser, first.url);
  onTestFinished(() => page.close());
  await page.getByText('No job has ended yet').waitFor();
  await first.sc.stop();
  await page.locator('.state:not(.live)').waitFor();
  await localContext({ 'spark.app.name': 'second', 'spark.ui.port': new URL(first.url).port });
  await page.getByText('second', { exact: true }).waitFor();
});

test("a failed job and its stage show the stack, with the program's own line", async () => {
  const { sc, url } = await localContext();
  await expect(sc.range(0, 1, 1, 1).foreach(() => JSON.parse('{'))).rejects.toThrow();
  const page = await visit(url);
  expect(await rowsOf(page, 'Ended jobs')).toMatchObject([{ Tasks: expect.stringContaining('1 failed attempt') }]);
  for (const title of ['Job 0', 'Stage 0']) {
    await page.getByRole('link', { name: /^foreach at/ }).click();
    await page.getByRole('heading', { name: title }).waitFor();
    await eventually(() => page.locator('.failure').textContent()).toMatch(/^SyntaxError[^]*ui\.test\.ts:\d+/);
  }
});

test('names, values and errors with markup stay text on every page', async () => {
  const text = `<img src=x>"'&amp;</td>\n<b>`;
  const { sc, url } = await localContext({
    'spark.app.name': text,
    'spark.app.id': 'a/b #?"<i>',
    'spark.executorEnv.X': text,
  });
  const seen = sc.collectionAccumulator(text);
  sc.setJobGroup(text, text);
  const named = sc.parallelize([text], 1).setName(text).cache();
  await named.foreach((value) => seen.add(value));
  const failing = named.foreach((value) => {
    throw new Error(value);
  });
  await expect(failing).rejects.toThrow(text);
  const page = await visit(url);
  await page.waitForURL(/jobs$/);
  const base = page.url().replace(/jobs$/, '');
  for (const route of [
    'jobs',
    'jobs/1',
    'stages',
    'stages/0',
    'stages/1',
    'accumulators',
    'storage',
    `storage/${named.id}`,
    'environment',
  ]) {
    await page.goto(base + route);
    await eventually(() => page.locator('main').textContent()).toContain(text);
    expect(await page.locator('main img, b, i').count(), route).toBe(0);
  }
});

test('a stage of 100,000 tasks is paged, and a dead executor has its reason', async () => {
  const { script, url } = await startMonitor({ 'spark.ui.killEnabled': 'false' });
  const stage = script.stage(100_000);
  script.startJob([stage]);
  script.runStage(stage, (i) => ({ runTime: i === 77_777 ? 900 : 2 }));
  script.post('executorRemoved', { executorId: '2', reason: 'OOMKilled' });
  const page = await visit(`${url}/#/app-1/stages/0`);
  const firstIndex = async () => (await rowsOf(page, 'Tasks'))[0].Index;
  await page.getByRole('button', { name: 'Last' }).click();
  await eventually(firstIndex).toBe('99950');
  await page.getByRole('button', { name: 'Duration' }).click({ clickCount: 2, delay: 50 });
  await eventually(firstIndex).toBe('77777');
  await follow(page, 'Executors');
  expect(await rowsOf(page, 'Dead executors')).toMatchObject([{ Executor: '2', Reason: 'OOMKilled' }]);
  await follow(page, 'Jobs');
  expect(await rowsOf(page, 'Running jobs')).toHaveLength(1);
  expect(await page.getByRole('button', { name: /Cancel/ }).count()).toBe(0);
});

test('firesteel history shows a finished application and a killed one', async () => {
  const directory = scratch();
  const run = (appId) => {
    const settings = {
      'spark.ui.port': 0,
      'spark.app.id': appId,
      'spark.eventLog.enabled': true,
      'spark.eventLog.dir': directory,
    };
    return startServing(
      'submit',
      '--master',
      'local[1]',
      ...confFlags({ ...settings, 'spark.local.dir': scratch() }),
      tour,
    );
  };
  await (await run('finished')).end();
  await (await run('killed')).end('SIGKILL');
  const history = await startServing('history', directory, '--port', '0');
  onTestFinished(() => history.end('SIGTERM'));
  const page = await visit(history.url);
  expect(await rowsOf(page, 'Applications')).toMatchObject([
    { ID: 'killed', Status: 'unfinished' },
    { ID: 'finished', Status: 'complete' },
  ]);
  for (const position of [0, 1]) {
    await page.getByRole('link', { name: 'Orders by country' }).nth(position).click();
    await expectCounter(page);
    expect(await page.getByText('has no end').count()).toBe(1 - position);
    await follow(page, 'Firesteel');
  }
});
