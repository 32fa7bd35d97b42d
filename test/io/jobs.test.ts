// The public methods, on the engine. The formats' own cases are in the files beside this one.
import { existsSync, readdirSync, readlinkSync } from 'node:fs';
import { FormatError, SparkContext, TaskContext } from 'firesteel';
import { afterAll, expect, test } from 'vitest';
import { folderOf } from '../support/files.js';
import { runProgram } from '../support/run.js';
import { fileOf, newPath } from './formats.js';

const sc = new SparkContext({ master: 'local[2,2]', conf: { 'spark.ui.enabled': 'false', 'spark.log.level': 'OFF' } });
afterAll(() => sc.stop());

const rows = ['a', 'b "c"', 'é\n'].map((text, id) => ({ id: String(id), text }));

test.each([
  ['saveAsCsvFile', 'csvFile'],
  ['saveAsJsonFile', 'jsonFile'],
  ['saveAsParquetFile', 'parquetFile'],
  ['saveAsObjectFile', 'objectFile'],
])('%s and %s', async (save, source) => {
  const path = newPath();
  await sc.parallelize(rows, 4)[save](path, { compression: 'zstd' });
  expect(await sc[source](path, 3).collect()).toEqual(rows);
});

test('whole files and fixed records', async () => {
  const folder = folderOf({ a: 'abcd' });
  expect(await sc.wholeTextFiles(folder).collect()).toEqual([[`file:${folder}/a`, 'abcd']]);
  expect(await sc.binaryFiles(folder).values().collect()).toEqual([Buffer.from('abcd')]);
  expect(await sc.binaryRecords(folder, 2).map(String).collect()).toEqual(['ab', 'cd']);
});

test('converters and classes travel to tasks', async () => {
  class Point {
    constructor(public x) {}
    twice() {
      return this.x * 2;
    }
  }
  const value = {
    className: 'my.Point',
    write: (point, out) => out.writeInt(point.x),
    read: (input) => new Point(input.readInt()),
  };
  const [sequence, objects] = [newPath(), newPath()];
  await sc.parallelize([['a', new Point(2)]]).saveAsSequenceFile(sequence, { value });
  await sc.sequenceFile(sequence, { value }).values().saveAsObjectFile(objects);
  const points = sc.objectFile(objects, { classes: [Point] });
  expect(await points.map((point) => point.twice()).collect()).toEqual([4]);
  expect(await points.first()).toBeInstanceOf(Point);
});

test('a retried task is written once, and a job may overwrite its input', async () => {
  const path = newPath();
  await sc.range(0, 20_000, 1, 2).saveAsTextFile(path);
  const flaky = sc.textFile(path).map((line) => {
    if (line === '9999' && TaskContext.get().attemptNumber === 0) throw new Error('once');
    return line * 2;
  });
  await flaky.saveAsTextFile(path, { overwrite: true });
  expect(await sc.textFile(path).map(Number).sum()).toBe(19_999 * 20_000);
  expect(readdirSync(path).filter((name) => !name.startsWith('part-'))).toEqual(['_SUCCESS']);
});

test('bad input or a cancel leaves no output', async () => {
  const [input, output] = [fileOf('a,b\n1,2\n3\n'), newPath()];
  const failure = await sc
    .csvFile(input)
    .saveAsJsonFile(output)
    .catch((error) => error);
  expect(failure).toBeInstanceOf(FormatError);
  expect(failure.message).toContain(`${input}: line 3`);
  expect(existsSync(output)).toBe(false);

  const endless = sc
    .range(0, 2 ** 50)
    .filter((number) => number < 10)
    .saveAsTextFile(output);
  await expect.poll(() => endless.jobIds.length, { timeout: 60_000 }).toBe(1);
  endless.cancel();
  await expect(endless).rejects.toMatchObject({ code: 'CANCELLED' });
  expect(existsSync(output)).toBe(false);
});

test.runIf(process.platform === 'linux')('a task that stops early closes its file', async () => {
  const path = fileOf('line\n'.repeat(500_000));
  expect(await sc.textFile(path).take(1)).toEqual(['line']);
  const isOpen = (descriptor) =>
    existsSync(`/proc/self/fd/${descriptor}`) && readlinkSync(`/proc/self/fd/${descriptor}`) === path;
  expect(readdirSync('/proc/self/fd').filter(isOpen)).toEqual([]);
});

test('local files load no client of another file system, and no library of another format', async () => {
  const folder = folderOf({
    'spy.cjs': `const { Module } = require('node:module');
      const { load } = Module.prototype;
      Module.prototype.load = function (path) {
        const [, name] = /node_modules.(@aws-sdk|minizlib|snappy|lz4-napi|seek-bzip)/.exec(path) ?? [];
        if (name) require('node:fs').writeSync(1, name + ' ');
        return load.call(this, path);
      };`,
  });
  const program = `await sc.range(0, 9).saveAsTextFile('${folder}/out', { compression: 'gzip' });
    await sc.textFile('${folder}/out').count()`;
  const { stdout } = await runProgram(program, {}, { NODE_OPTIONS: `--require ${folder}/spy.cjs` });
  expect(new Set(stdout.trim().split(' '))).toEqual(new Set(['minizlib']));
});

test('skipped records are counted and reported', async () => {
  const program = `console.log(String(await sc.jsonFile('${fileOf('1\nx\n3\ny\n')}', { onError: 'skip' }).sum()))`;
  const { stdout, stderr } = await runProgram(program, {});
  expect(stdout).toBe('4\n');
  expect(stderr).toMatch(/skipped 2 bad record.*data: line [24]/);
});
