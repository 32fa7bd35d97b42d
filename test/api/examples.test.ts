import { execFileSync } from 'node:child_process';
import { copyFileSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { cli, root, scratch } from '../support/machine.js';
import { startRedis } from '../support/redis.js';
import { runNode } from '../support/run.js';
import { PROCESSES, THREADS } from './support/masters.js';

async function example(name: string, args: string[] = [], conf = {}) {
  const { code, stdout, stderr } = await runNode([cli, 'submit', `examples/${name}.ts`, ...args], conf);
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  return stdout.trimEnd().split('\n');
}

function file(...lines: string[]) {
  const path = join(scratch(), 'input.txt');
  writeFileSync(path, lines.join('\n'));
  return path;
}

const manual = join(root, 'node_modules/fastify/docs/Reference');
const shell = (script: string) =>
  execFileSync('sh', ['-c', script], { cwd: manual, env: { ...process.env, LC_ALL: 'C' }, encoding: 'utf8' }).trimEnd();
// awk ends a last line that has no newline.
const countsByShell = () =>
  shell(`awk 1 *.md | tr ' \\r' '\\n\\n' | grep -avxE '|the|a' | sort | uniq -c | sort -k1,1nr`)
    .split('\n')
    .map((line) => line.replace(/^ *(\d+) ([^]*)$/, '$2\t$1'));

test.each([THREADS, PROCESSES])('word-count on %s equals tr | sort | uniq -c on real text', async (master) => {
  const conf = { 'spark.master': master };
  if (master === PROCESSES) {
    const redis = await startRedis();
    onTestFinished(() => redis.stop());
    conf['spark.shuffle.tracker.url'] = redis.url;
  }
  const output = join(scratch(), 'counts');
  const printed = await example('word-count', [join(manual, '*.md'), output], conf);
  const parts = readdirSync(output).filter((name) => name.startsWith('part-'));
  const saved = parts.flatMap((name) => readFileSync(join(output, name), 'utf8').split('\n').slice(0, -1));
  const expected = countsByShell();
  expect(expected.length).toBeGreaterThan(3000);
  expect(saved.sort()).toEqual(expected.toSorted());
  expect(printed.slice(0, 11)).toEqual([
    ...expected.slice(0, 10),
    `blank lines: ${shell(`awk 1 *.md | grep -c '^$'`)}`,
  ]);
});

test('word-count finds text of its own', async () => {
  expect((await example('word-count')).at(-1)).toMatch(/^\d{5,} words in/);
});

test('the program that opens the manual runs as it is written', async () => {
  const folder = scratch();
  mkdirSync(join(folder, 'books'));
  writeFileSync(join(folder, 'books/one.txt'), 'the cat saw a cat\n\ncat saw the\n');
  copyFileSync(join(import.meta.dirname, 'fixtures/top-words.ts'), join(folder, 'top-words.ts'));
  const printed = execFileSync(process.execPath, [cli, 'submit', 'top-words.ts'], {
    cwd: folder,
    encoding: 'utf8',
    stdio: 'pipe',
  });
  expect(printed).toBe("[ [ 'cat', 3 ], [ 'saw', 2 ], [ '', 1 ] ] 1\n");
});

test('pi', async () => {
  const [line] = await example('pi');
  expect(Number(line.replace('Pi is roughly ', ''))).toBeCloseTo(Math.PI, 1);
});

test('page-rank reaches the fixed point', async () => {
  // hub = 0.15 + 0.85 * (a + b), and a = b = 0.15 + 0.85 * hub / 2.
  const ranks = await example('page-rank', [file('hub a', 'hub b', 'hub b', '', 'a hub', 'b\thub'), '70']);
  expect(ranks.sort()).toEqual(['a\t0.7703', 'b\t0.7703', 'hub\t1.4595']);
});

test('k-means finds the centres of the sample', async () => {
  const centres = (await example('k-means')).map((line) => line.split(' ').map((x) => Math.abs(Number(x))));
  expect(centres).toEqual([
    [0, 0],
    [10, 5],
    [20, 10],
  ]);
});

test('logistic-regression separates the classes', async () => {
  const [weights, accuracy] = await example('logistic-regression');
  expect(weights).toMatch(/^weights: \d\S+ -\d\S+ \d\S+ -?0\.0\d$/);
  expect(Number(accuracy.replace('accuracy: ', ''))).toBeGreaterThan(0.97);
});

test('log-mining', async () => {
  expect(await example('log-mining')).toEqual([
    '3 errors; unreadable lines: 1',
    'db\t2',
    'web\t1',
    '"timeout": 2, last seen 2026-03-01T09:01:12Z',
    '"disk": 1, last seen 2026-03-01T09:05:03Z',
  ]);
});

test('transitive-closure', async () => {
  // a, b and c reach each other, d and e; d reaches e; x reaches y.
  expect(await example('transitive-closure')).toEqual(['17 pairs are connected']);
});
