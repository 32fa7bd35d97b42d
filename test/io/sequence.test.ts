import { readFileSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { SequenceInput, SequenceOutput } from '../../src/io/library.js';
import { DataOutput } from '../../src/io/sequence/data-output.js';
import { fileOf, newPath, read, save } from './formats.js';

const saved = (pairs, options = {}) => save(new SequenceOutput(newPath(), options), [pairs, []]);

test.each([
  ['Text', ['', 'é😀', 'x'.repeat(300), '\ufffd']],
  ['Byte', [-128, 127]],
  ['Short', [-32768, 32767]],
  ['Int', [-(2 ** 31), 2 ** 31 - 1]],
  ['VInt', [-113, -112, 127, 128, -(2 ** 31)]],
  ['Long', [-1, -(2 ** 53 - 1), 2 ** 53 - 1]],
  ['VLong', [0, -257, -(2 ** 53 - 1), 2 ** 53 - 1]],
  ['Float', [0.5, NaN]],
  ['Double', [0.1, -0, Infinity]],
  ['Boolean', [true, false]],
  ['Bytes', [Buffer.alloc(0), Buffer.from([0, 255])]],
  ['Null', [null]],
  [
    'Map',
    [
      new Map(),
      new Map([
        ['a', 1.5],
        [true, new Map([[2.5, null]])],
      ]),
    ],
  ],
  [{ arrayOf: { arrayOf: 'Int' } }, [[], [[1], []]]],
  [{ className: 'my.Name', write: (name, out) => out.writeUTF(name), read: (input) => input.readUTF() }, ['\0é😀']],
])('%j round-trips', async (type, values) => {
  const pairs = values.map((value) => [value, value]);
  const options = { key: type, value: type };
  expect(await read(new SequenceInput(await saved(pairs, options), options))).toEqual(pairs);
});

test("variable-length integers are Hadoop's", () => {
  const output = new DataOutput();
  for (const value of [127, 128, -112, -113]) output.writeVLong(value);
  expect(output.bytes.toString('hex')).toBe('7f8f80908770');
});

test('a long past 2^53 needs the option', async () => {
  const pairs = [
    [-(2n ** 63n), 2n ** 53n + 1n],
    [2n ** 63n - 1n, 1n],
  ];
  const path = await saved(pairs, { key: 'VLong' });
  await expect(read(new SequenceInput(path, { onError: 'skip' }))).rejects.toThrow(/offset \d+.*longs: 'bigint'/);
  expect(await read(new SequenceInput(path, { longs: 'bigint' }))).toEqual(pairs);
});

const layouts = ['gzip', 'deflate', 'zstd', 'snappy', 'lz4'].flatMap((compression) => [
  [compression, 'block'],
  [compression, 'record'],
]);
test.each([['none', 'record'], ...layouts])('%s by %s splits at sync marks', async (compression, compressionType) => {
  const [count, repeat] = compressionType === 'block' || compression === 'none' ? [30_000, 10] : [200, 900];
  let seed = 1;
  const word = () => (seed = (seed * 48271) % 2147483647).toString(36);
  const pairs = Array.from({ length: count }, (_, index) => [index, Array.from({ length: repeat }, word).join(' ')]);
  const path = await saved(pairs, { compression, compressionType, key: 'Int' });
  expect((await read(new SequenceInput(path), { partitions: 11 })).join()).toBe(pairs.join());
});

test('splits may fall anywhere in a small file', async () => {
  for (const compression of ['none', 'snappy']) {
    expect(await read(new SequenceInput(await saved([['a', 'b']], { compression })), { partitions: 500 })).toEqual([
      ['a', 'b'],
    ]);
  }
});

test('bad files are named', async () => {
  await expect(read(new SequenceInput(fileOf('plain text')))).rejects.toThrow(/data: it is not a SequenceFile/);
  const custom = await saved([[1, 1]], {
    value: { className: 'my.Thing', write: (value, out) => out.writeInt(value) },
  });
  await expect(read(new SequenceInput(custom))).rejects.toThrow(/part-00000: its values are my.Thing.*'value'/);
  await expect(read(new SequenceInput(custom, { value: 'Short' }))).rejects.toThrow(/2 bytes are left over/);

  const part = `${await saved([
    ['a', 'b'],
    ['c', 'd'],
  ])}/part-00000`;
  const bytes = readFileSync(part);
  bytes.writeInt32BE(2 ** 31 - 1, bytes.length - 12);
  writeFileSync(part, bytes);
  await expect(read(new SequenceInput(part))).rejects.toThrow(/corrupt: 2147483647 bytes should follow offset/);
  expect(await read(new SequenceInput(part, { onError: 'skip' }))).toEqual([['a', 'b']]);
});

test.each([
  [
    [
      ['a', 1],
      ['b', 'two'],
    ],
    {},
    /'two' is not a number.*options key and value/,
  ],
  [[['a', 1.5]], { value: 'Int' }, /1.5 is not an integer of 32 bits/],
  [[['a', 2n ** 63n]], {}, /64 bits/],
  [['a'], {}, /not a pair/],
])('refuses to save %o', (pairs, options, message) => expect(saved(pairs, options)).rejects.toThrow(message));
