import { expect, test } from 'vitest';
import { folderOf } from '../support/files.js';
import { firesteel, npmPackage } from './support.js';

/** Pipes each step's input to one shell, and expects the lines that follow it as the output. */
async function expectSession(steps, { flags = [], files = {} } = {}) {
  const input = steps.map(([typed]) => typed).join('\n');
  const { stdout, stderr, code } = await firesteel(['shell', ...flags], { input, cwd: folderOf(files) });
  expect({ stderr, code }).toEqual({ stderr: '', code: 0 });
  expect(stdout.trimEnd().split('\n')).toEqual(steps.flatMap(([, ...printed]) => printed));
}

test('evaluates TypeScript, keeps declarations and prints results', async () => {
  await expectSession([
    ['interface Row { n: number }'],
    ['const row: Row = { n: 1 }, [first, ...rest] = [1, 2, 3]'],
    ['rest', '[ 2, 3 ]'],
    ['_.length + first', '3'],
    ['{ a: 1, b: row.n }', '{ a: 1, b: 1 }'],
    ['{\n  a: 1,\n  b: 2,\n}', '{ a: 1, b: 2 }'],
    ['`two\nlines`.length', '9'],
    ['later(); function later() { console.log("hoisted") }', 'hoisted'],
    ['if (first > 1) {\n console.log("then")\n}\nelse console.log("else")', 'else'],
    ['enum Color { Red, Green }'],
    ['export const green = Color.Green'],
    ['const process = "mine", Map = green'],
    ['await sc.range(0, 4).count()', '4'],
    ['sc\n  .range(0, 4)\n  // a comment\n  .map((n) => n + Map)\n  .collect()', '[ 1, 2, 3, 4 ]'],
    ['sc.range(0, 4).setName("numbers")', expect.stringMatching(/numbers RDD.* range at cell-\d+\.ts:1$/)],
    ['"ended"', "'ended'"],
    ['.exit'],
    ['"unread"'],
  ]);
});

test('what is defined or imported at the prompt reaches executor processes', async () => {
  const files = {
    'helpers.ts': 'export const twice = (n: number) => 2 * n;',
    ...npmPackage('node_modules/where', 'module.exports = () => require("node:worker_threads").isMainThread;'),
  };
  await expectSession(
    [
      ["import { twice } from './helpers.ts'"],
      ["import onMainThread from 'where'"],
      ["import * as path from 'node:path'"],
      ['let offset = 1'],
      ['var label = "a"'],
      ['function shift(n: number) { return twice(n) + offset }'],
      ['const before = sc.range(0, 2).map(shift)'],
      ['let offset = await Promise.resolve(10)'],
      ['before.collect()', '[ 1, 3 ]'],
      ['sc.range(0, 2).map(shift).collect()', '[ 10, 12 ]'],
      ['function shift(n: number) { return path.join(label, String(n), String(onMainThread())) }'],
      ['sc.range(0, 1).map((n) => shift(n)).first()', "'a/0/false'"],
      [
        'class Box {\n  #n: number;\n  constructor(n) { this.#n = n }\n  get n() { return this.#n }\n  add = (m) => this.#n + m\n}',
      ],
      ['const box = new Box(5)'],
      ['class Other { #n = 7; n() { return this.#n } }'],
      ['sc.range(0, 2).map((n) => box.add(n) + new Other().n()).collect()', '[ 12, 13 ]'],
      ['class Point { constructor(readonly x: number) {} }'],
      ['const points = await sc.range(0, 2).map((n) => new Point(n)).repartition(2).collect()'],
      ['points.every((point) => point instanceof Point)', 'true'],
      ['class Point { constructor(readonly x: number) {} norm() { return this.x * 3 } }'],
      ['sc.parallelize([new Point(2)]).map((point) => point.norm()).first()', '6'],
    ],
    { files, flags: ['--master', 'local-cluster[1,1,512]'] },
  );
});

test('a failed input is reported, the shell goes on, and the exit code shows it', async () => {
  const input = [
    'const = 1',
    'import { nope } from "node:path"',
    'import gone from "gone"',
    'sc.range(0, 1).map(() => {\n\n  throw new Error("in a task")\n}).count()',
    'void Promise.reject(new Error("stray"))',
    'sc.range(0, 3).sum()',
    'const open = (',
  ];
  const { stdout, stderr, code } = await firesteel(['shell'], { input: input.join('\n'), cwd: folderOf() });
  expect({ stdout, code }).toEqual({ stdout: '3\n', code: 1 });
  expect(stderr).toMatch(
    /Expected identifier[^]*no export named nope[^]*gone[^]*in a task[^]*cell-4\.ts:3[^]*stray[^]*end of file/,
  );
  expect(stderr).not.toMatch(/\/dist\/|node:internal/);
});
