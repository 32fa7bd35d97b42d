import { execFile, execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { codecs } from '../../src/io/codecs/codecs.js';
import * as formats from '../../src/io/library.js';
import { fileOf, newPath, read, save } from '../io/formats.js';
import { needCommand } from '../support/machine.js';
import { sparkEnv, sparkPython } from '../support/spark.js';

const folder = mkdtempSync(join(tmpdir(), 'fs-test-'));
afterAll(() => rmSync(folder, { recursive: true }));

const lines = Array.from({ length: 16_000 }, (_, index) => `${index} é😀 ${(index * 7919) % 10007}`.padEnd(70, '.'));
const pairs = lines.map((line, index) => [line, index]);
const pairsFor = (layout) => (layout === 'block' ? pairs : pairs.slice(0, 50));
const rows = ['plain', 'a, b', 'say "hi"', 'two\nlines', 'back\\slash', 'é😀'].map((note, id) => ({
  id: String(id),
  note,
}));

// Spark has zstd for Parquet only, unless Hadoop's native library is there. The zstd command stands in for it.
const shared = codecs.filter(({ name }) => name !== 'zstd');
const readable = ['none', ...shared.map(({ name }) => name)];
const writable = readable.filter((name) => name !== 'bzip2');
const withLayouts = (names) =>
  names.flatMap((name) => [
    [name, 'block'],
    [name, 'record'],
  ]);
const parquetCodecs = ['none', 'snappy', 'gzip', 'zstd'];
// Each is a Writable, what we save, and what Spark reads as JSON.
const writables = [
  ['Int', -5, -5],
  ['Long', 2n ** 40n, 2 ** 40],
  ['Float', 0.5, 0.5],
  ['Double', 0.1, 0.1],
  ['Boolean', true, true],
  ['Byte', -1, -1],
  ['Short', -300, -300],
  ['Bytes', Buffer.from([0, 255]), [0, 255]],
  ['Null', null, null],
  ['Map', { a: 1.5, b: { c: 2n } }, { a: 1.5, b: { c: 2 } }],
];
let sparkRead;

beforeAll(async () => {
  const write = (format, name, records, options = {}) =>
    save(new formats[`${format}Output`](`${folder}/ours/${name}`, options), [records, []]);
  for (const compression of writable) await write('Text', `text-${compression}`, lines, { compression });
  for (const [compression, compressionType] of withLayouts(writable)) {
    const options = { compression, compressionType, value: 'Int' };
    await write('Sequence', `sequence-${compression}-${compressionType}`, pairsFor(compressionType), options);
  }
  for (const [value, saved] of writables) await write('Sequence', `writable-${value}`, [['k', saved]], { value });
  await write('Csv', 'csv', rows);
  await write('Json', 'json', rows, { compression: 'gzip' });
  const schema = {
    s: 'string',
    i: 'int32',
    l: 'int64',
    d: 'decimal(9,2)',
    big: 'decimal(30,1)',
    at: 'timestamp',
    day: 'date',
    list: [{ x: 'double' }],
    m: new Map([['string', 'boolean']]),
  };
  const row = {
    s: 'é',
    i: -1,
    l: 5n,
    d: '-0.05',
    big: '-12345678901234567890.5',
    at: new Date(1500),
    day: new Date(0),
    list: [{ x: 1.5 }, null],
    m: new Map([['k', true]]),
  };
  for (const compression of parquetCodecs)
    await write('Parquet', `parquet-${compression}`, [row, {}], { compression, schema });

  const classes = Object.fromEntries([['none', null], ...shared.map(({ name, hadoopClass }) => [name, hadoopClass])]);
  writeFileSync(`${folder}/given.json`, JSON.stringify({ lines, rows, codecs: classes }));
  const options = { cwd: folder, env: { ...sparkEnv(), TZ: 'UTC', PYTHONUTF8: '1' }, maxBuffer: 2 ** 26 };
  await promisify(execFile)(sparkPython(), [join(import.meta.dirname, 'files.py'), folder], options);
  sparkRead = JSON.parse(readFileSync(`${folder}/read.json`, 'utf8'));
});

// Comparing text keeps the report of a mismatch short.
const sorted = (records) => records.map(String).sort().join('\n');

test("the zstd command reads our text, and we read the command's", async () => {
  const zstd = (input, ...args) => execFileSync(needCommand('zstd'), args, { input, maxBuffer: 2 ** 26 });
  const text = `${lines.join('\n')}\n`;
  const ours = await save(new formats.TextOutput(newPath(), { compression: 'zstd' }), [lines]);
  expect(zstd(readFileSync(`${ours}/part-00000.zst`), '-d').toString()).toBe(text);
  const theirs = zstd(text, '-9');
  expect((await read(new formats.TextInput(fileOf(theirs, 'a.zst')))).join()).toBe(lines.join());
  theirs[theirs.length - 1] ^= 1; // The checksum.
  await expect(read(new formats.TextInput(fileOf(theirs, 'a.zst')))).rejects.toThrow(/corrupt/);
});

describe('Spark reads our', () => {
  test.each(writable)('text with %s', (codec) => expect(sorted(sparkRead[`text-${codec}`])).toBe(sorted(lines)));
  test.each(withLayouts(writable))('SequenceFile with %s by %s', (codec, layout) => {
    expect(sorted(sparkRead[`sequence-${codec}-${layout}`])).toBe(sorted(pairsFor(layout)));
  });
  test.each(writables)('%s Writable', (type, _, value) =>
    expect(sparkRead[`writable-${type}`]).toEqual([['k', value]]),
  );
  test.each(['csv', 'json'])('%s', (kind) => expect(sparkRead[kind]).toEqual(rows));
  test.each(parquetCodecs)('Parquet with %s', (codec) => {
    const row = {
      s: 'é',
      i: -1,
      l: 5,
      d: '-0.05',
      big: '-12345678901234567890.5',
      at: '1970-01-01 00:00:01.500000',
      day: '1970-01-01',
      list: [{ x: 1.5 }, null],
      m: { k: true },
    };
    expect(sparkRead[`parquet-${codec}`]).toEqual([
      row,
      Object.fromEntries(Object.keys(row).map((name) => [name, null])),
    ]);
  });
});

describe("we read Spark's", () => {
  const theirs = (format, name, options = {}) =>
    read(new formats[`${format}Input`](`${folder}/theirs/${name}`, options), { partitions: 5 });

  test.each(readable)('text with %s', async (codec) =>
    expect((await theirs('Text', `text-${codec}`)).join()).toBe(lines.join()),
  );
  test.each(withLayouts(readable))('SequenceFile with %s by %s', async (codec, layout) => {
    expect((await theirs('Sequence', `sequence-${codec}-${layout}`)).join()).toBe(pairsFor(layout).join());
  });
  test('Writables', async () => {
    const map = new Map(Object.entries({ a: 1.5, b: true, c: null, d: Buffer.from([255]), e: new Map([[1, 'x']]) }));
    expect(await theirs('Sequence', 'writable', { longs: 'bigint' })).toEqual([[2n ** 60n, map]]);
  });
  test('CSV', async () => expect(await theirs('Csv', 'csv', { escape: '\\' })).toEqual(rows));
  test('JSON', async () => expect(await theirs('Json', 'json')).toEqual(rows));
  test.each([...parquetCodecs, 'lz4', 'lz4_raw', 'v2', 'legacy'])('Parquet: %s', async (kind) => {
    const expected = Array.from({ length: 3000 }, (_, id) => ({
      id,
      i: id,
      s: id % 3 ? `é${id % 5}` : null,
      f: id / 4,
      d5: '-12.34',
      d38: '1234567890123456789012345678.0123456789',
      at: new Date(-1),
      day: new Date('2024-02-29'),
      b: Buffer.from([0, 255]),
      nested: [{ k: id, tags: id % 2 ? ['t', null] : [] }, null],
      m: new Map([[1, 'one']]),
    }));
    const actual = await theirs('Parquet', `parquet-${kind}`);
    expect(actual).toHaveLength(expected.length);
    actual.forEach((row, index) => expect(row).toEqual(expected[index]));
  });
});
