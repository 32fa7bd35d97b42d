// What the UI costs: `npx tsx bench/monitor.ts [--scale 0.1]`.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { chromium } from 'playwright-core';
import { Config } from '../src/config/config.js';
import { Monitor } from '../src/monitor/monitor.js';
import { Script } from '../test/monitor/events.js';
import { timed } from './support/measure.js';
import { targetTable } from './support/table.js';

const scale = Number(parseArgs({ options: { scale: { type: 'string', default: '1' } } }).values.scale);
const scaled = (count: number, least = 1) => Math.max(least, Math.round(count * scale));
const median = (values: number[]) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** Runs the jobs in a process of their own. */
function run(settings: object, jobs: number, tasksPerJob: number) {
  const conf = { 'spark.master': 'local[2]', 'spark.ui.showConsoleProgress': 'false', ...settings };
  const args = ['--expose-gc', join(import.meta.dirname, 'monitor-jobs.js'), `${jobs}`, `${tasksPerJob}`];
  const began = performance.now();
  const output = execFileSync(process.execPath, args, {
    env: { ...process.env, FIRESTEEL_CONF: JSON.stringify(conf) },
  });
  return { ...JSON.parse(output.toString()), whole: (performance.now() - began) / 1000 };
}

/** The median ratio over pairs of runs, whose order alternates so that drift hits both sides alike. */
function onOverOff(pairs: number, measure: (settings: object) => number) {
  const ratios = Array.from({ length: pairs }, (_, pair) => {
    const order = pair % 2 ? ['true', 'false'] : ['false', 'true'];
    const times = Object.fromEntries(order.map((enabled) => [enabled, measure({ 'spark.ui.enabled': enabled })]));
    return times.true / times.false;
  });
  return median(ratios);
}

/** Seconds from opening the page of a stage that nobody has looked at to seeing its tasks and its timeline. */
async function openingTimes(sizes: number[]) {
  const monitor = new Monitor(new Config({ 'spark.ui.port': '0', 'spark.ui.showConsoleProgress': 'false' }), {
    cancelJob() {},
  });
  const script = new Script((event) => monitor.post(event)).begin();
  const executablePath = execFileSync('sh', ['-c', 'command -v chromium || command -v google-chrome'], {
    encoding: 'utf8',
  }).trim();
  const browser = await chromium.launch({ executablePath });
  const times = sizes.map((): number[] => []);
  try {
    const page = await browser.newPage();
    for (let round = 0; round < scaled(9, 3); round++) {
      for (const [index, size] of sizes.entries()) {
        await page.goto('about:blank');
        const stage = script.stage(size);
        script.runJob(stage, (i) => ({
          runTime: (i * 7919) % 50,
          inputBytes: (i * 104_729) % 1e6,
          inputRecords: i % 1000,
        }));
        await page.goto(`${await monitor.url}/#/app-1/stages/${stage.stageId}`);
        const shown = () =>
          document.querySelector('[aria-label=Tasks] td') &&
          document.querySelector('.timeline rect') &&
          performance.now();
        times[index].push((await (await page.waitForFunction(shown)).jsonValue()) / 1000);
        assert.ok((await page.locator('.pager').innerText()).includes(`of ${size.toLocaleString('en-US')}`));
      }
    }
  } finally {
    await browser.close();
    await monitor.stop();
  }
  return times.map(median);
}

async function microsecondsPerTask(tasks: number) {
  const monitor = new Monitor(new Config({ 'spark.ui.enabled': 'false' }), { cancelJob() {} });
  const events = [];
  const script = new Script((event) => events.push(event)).begin();
  script.runJob(script.stage(tasks));
  const { seconds } = await timed(() => events.forEach((event) => monitor.post(event)));
  assert.equal(monitor.progress().tasksDone, tasks);
  await monitor.stop();
  return (seconds * 1e6) / tasks;
}

const startUp = onOverOff(scaled(41, 3), (settings) => run(settings, 0, 0).whole);
const throughput = onOverOff(scaled(15, 3), (settings) => run(settings, 2, scaled(5000)).seconds);
const { heldBytes } = run({ 'spark.ui.retainedTasks': `${scaled(100_000)}` }, 100, scaled(10_000));
const [few, many] = await openingTimes([100, 100_000]);
const megabytes = (bytes: number) => `${(bytes / 2 ** 20).toFixed(0)} MiB`;

console.log(
  targetTable([
    { measure: 'Start-up, UI on over off', value: startUp, atMost: 1.05 },
    { measure: 'Time for many small tasks, UI on over off', value: throughput, atMost: 1.05 },
    { measure: 'Keeping the status of one task', value: await microsecondsPerTask(200_000), unit: ' µs', atMost: 5 },
    {
      measure: `Driver's memory after ${scaled(1e6)} tasks (${megabytes(heldBytes.at(-1))}) over after a fifth of them`,
      value: heldBytes.at(-1) / heldBytes[1],
      atMost: 1.2,
    },
    {
      measure: `Opening a stage of 100,000 tasks (${many.toFixed(2)} s) over one of 100`,
      value: many / few,
      atMost: 2,
    },
  ]),
);
