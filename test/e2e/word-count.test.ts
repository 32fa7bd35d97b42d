import { execFileSync } from 'node:child_process';
import { beforeAll, expect, test } from 'vitest';
import { root } from '../support/machine.js';
import {
  application,
  apply,
  besideRedis,
  finished,
  gatedProgram,
  get,
  install,
  kubectl,
  logs,
  logWith,
  openGate,
  podsOf,
  runApplication,
  statusWhen,
  until,
} from './support/firesteel.js';

beforeAll(() => install());

/** Real text that both the image and the checkout have. */
const TEXT = 'node_modules/fastify/docs/*/*.md';
const shell = (script) =>
  execFileSync('sh', ['-c', script], { cwd: root, encoding: 'utf8', env: { ...process.env, LC_ALL: 'C' } });
const counted = shell(`awk 1 ${TEXT} | tr ' ' '\\n' | grep -v '^$' | sort | uniq -c`).trimEnd().split('\n');
const expectedCounts = Object.fromEntries(
  counted.map((line) => /(\d+) (.*)/s.exec(line)).map(([, count, word]) => [word, Number(count)]),
);
const blankLines = Number(shell(`awk 1 ${TEXT} | grep -c '^$'`));

const wordCount = `${gatedProgram}
const sc = new SparkContext();
const blank = sc.longAccumulator('blank lines');
const pods = new Set<string>();
while (pods.size < 2) for (const pod of await sc.range(0, 8, 1, 8).map(() => hostname()).collect()) pods.add(pod);
const words = sc
  .textFile('/opt/firesteel/${TEXT}')
  .flatMap((line) => (line === '' && blank.add(1), line.split(' ')))
  .filter((word) => word !== '');
const counts = words.map((word) => [word, 1]).reduceByKey((a, b) => a + b, 8);
`;
const resultOf = (log) => JSON.parse(/^result (.*)$/m.exec(log)[1]);
const redisKeys = async (id) => (await besideRedis('redis-cli', '--scan', '--pattern', `firesteel:${id}:*`)).trim();

test('two executor pods count real text through a shuffle that Redis tracks, and leave nothing', async () => {
  const source = `${wordCount}
    const result = Object.fromEntries(await counts.collect());
    const routes = await sc.range(0, 6400, 1, 64).map((n) => [n, hostname()]).groupByKey(64)
      .map(([, [from]]) => from + ' to ' + hostname()).distinct().collect();
    console.log('result', JSON.stringify({ result, routes }));
    await gate('end');
    await counts.count();
    await sc.stop();`;
  await apply(application('words', { source, executor: { instances: 2 } }));
  const { result, routes } = resultOf(await logWith('words-driver', 'at gate end'));
  expect(result).toEqual(expectedCounts);
  expect(routes).toEqual(expect.arrayContaining(['words-exec-1 to words-exec-2', 'words-exec-2 to words-exec-1']));

  const running = await statusWhen('words', (status) => status.runningExecutors === 2 && status.accumulators);
  expect(running.executorState).toEqual({ 'words-exec-1': 'RUNNING', 'words-exec-2': 'RUNNING' });
  expect(await redisKeys(running.sparkApplicationId)).not.toBe('');
  expect(await kubectl('get', 'fsapp', 'words')).toMatch(
    /STATE +PROGRESS +EXECUTORS +ATTEMPTS +AGE\nwords +RUNNING +\d+\/\d+ +2 +1 /,
  );

  await openGate('words', 'end');
  const status = await finished('words');
  expect(status).toMatchObject({
    applicationState: { state: 'COMPLETED' },
    accumulators: { 'blank lines': `${blankLines}` },
  });
  expect(status.progress).toMatch(/^(\d+)\/\1$/);
  await until('the executors to go', async () => (await podsOf('words')).length === 1);
  expect(await redisKeys(running.sparkApplicationId)).toBe('');
  expect(await get('service', 'words-ui-svc')).toBeNull();

  await kubectl('delete', 'fsapp', 'words');
  await until(
    'all of it to go',
    async () => !(await kubectl('get', 'pods,secrets,services', '-o=name', '-l', 'firesteel.dev/app-name=words')),
  );
});

test('the counts and the accumulator are the same when both executor pods are killed mid-shuffle', async () => {
  const source = `${wordCount}
    const held = counts.mapPartitionsWithIndex(function* (index, pairs) {
      for (const pair of pairs) {
        yield pair;
        if (index >= 3 && pods.has(hostname())) {
          (process as any)._rawDebug('held mid-shuffle');
          Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
        }
      }
    });
    console.log('result', JSON.stringify(Object.fromEntries(await held.collect())));
    await sc.stop();`;
  await apply(application('killed', { source, executor: { instances: 2 } }));
  await Promise.all([1, 2].map((n) => logWith(`killed-exec-${n}`, 'held mid-shuffle')));
  await kubectl('delete', 'pod', 'killed-exec-1', '--force', '--grace-period=0');
  await kubectl('delete', 'pod', 'killed-exec-2', '--grace-period=3', '--wait=false');

  expect(await finished('killed')).toMatchObject({
    applicationState: { state: 'COMPLETED' },
    executionAttempts: 1,
    accumulators: { 'blank lines': `${blankLines}` },
  });
  expect(resultOf(await logs('killed'))).toEqual(expectedCounts);
});

test("the image's own example runs from a manifest that names nothing else", async () => {
  const { state, log } = await runApplication('pi', { mainApplicationFile: 'local:///opt/firesteel/examples/pi.ts' });
  expect([state, log]).toEqual(['COMPLETED', expect.stringMatching(/^Pi is roughly 3\.1\d*\n$/)]);
});
