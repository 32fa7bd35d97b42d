import { readdirSync } from 'node:fs';
import { parquetWriteBuffer } from 'hyparquet-writer';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ParquetInput, ParquetOutput } from '../../src/io/library.js';
import { fileOf, jobOf, newPath, read, save } from './formats.js';

const saved = (rows, options = {}) => save(new ParquetOutput(newPath(), options), [rows, []]);

test.each(['none', 'snappy', 'gzip', 'zstd'])('inferred types round-trip with %s', async (compression) => {
  const rows = Array.from({ length: 300 }, (_, index) => ({
    text: index % 3 ? `é${index % 7}` : null,
    number: [0, -0, NaN, 0.1][index % 4],
    long: 2n ** 62n + BigInt(index),
    flag: index % 2 === 0,
    at: new Date(-1 - index),
    bytes: Buffer.from([255, index % 2]),
    nested: { list: [index, null], map: new Map([[1.5, { deep: 'x' }]]) },
  }));
  const path = await saved(rows, { compression });
  expect(await read(new ParquetInput(path, { longs: 'bigint' }), { partitions: 3 })).toEqual(rows);
  expect(readdirSync(path).sort()).toEqual(['_SUCCESS', 'part-00000']);
  await expect(read(new ParquetInput(path))).rejects.toThrow(/part-00000: .*longs: 'bigint'/);
});

test('nulls and empties survive at every depth', async () => {
  const maybe = (arbitrary) => fc.option(arbitrary, { freq: 3 });
  const list = (item) => maybe(fc.array(item, { maxLength: 3 }));
  const struct = (fields) => maybe(fc.record(fields, { noNullPrototype: true }));
  const int = maybe(fc.integer());
  const map = maybe(fc.array(fc.tuple(fc.integer(), list(int)), { maxLength: 2 }).map((entries) => new Map(entries)));
  const row = fc.record({
    a: list(list(int)),
    b: list(struct({ c: int, d: struct({ e: list(int) }) })),
    f: map,
    g: struct({ h: int }),
  });
  const schema = {
    a: [['int32']],
    b: [{ c: 'int32', d: { e: ['int32'] } }],
    f: new Map([['int32', ['int32']]]),
    g: { h: 'int32' },
  };
  const rows = fc.sample(row, { seed: 7, numRuns: 500 });
  expect(await read(new ParquetInput(await saved(rows, { schema })))).toEqual(rows);
});

test('decimals keep every digit, and columns can be chosen', async () => {
  const schema = { small: 'decimal(5,2)', large: 'decimal(38,10)', day: 'date', at: 'timestamp' };
  const row = {
    small: '-0.05',
    large: '-1234567890123456789012345678.0123456789',
    day: new Date('1969-12-31'),
    at: new Date(5),
  };
  const path = await saved([row], { schema });
  expect(await read(new ParquetInput(path))).toEqual([row]);
  const options = { columns: ['at', 'small'], decimals: 'number', timestamps: 'nanos' };
  expect(await read(new ParquetInput(path, options))).toEqual([{ at: 5_000_000n, small: -0.05 }]);
  await expect(read(new ParquetInput(path, { columns: ['nope'] }))).rejects.toThrow(/no column 'nope'.*small, large/);
});

test('row groups are shared among splits', async () => {
  const data = Array.from({ length: 5000 }, (_, index) => index + 0.5);
  const path = fileOf(
    Buffer.from(parquetWriteBuffer({ columnData: [{ name: 'n', data }], rowGroupSize: 300, pageSize: 500 })),
  );
  expect(await new ParquetInput(path).splits(jobOf(7))).toHaveLength(7);
  expect((await read(new ParquetInput(path), { partitions: 7 })).map(({ n }) => n)).toEqual(data);
});

test.each([
  [[{ a: 1 }, { a: 'x' }], undefined, /record.a is 'x'.*double/],
  [[{ a: { b: [1.5] } }], { a: { b: ['int32'] } }, /record.a.b\[\] is 1.5/],
  [[{ a: 1, b: 2 }], { a: 'double' }, /a struct of a/],
  [[{ a: '1.005' }], { a: 'decimal(5,2)' }, /decimal\(5,2\)/],
  [[['a', 1]], undefined, /must be an object/],
])('refuses to save %j', (rows, schema, message) => expect(saved(rows, { schema })).rejects.toThrow(message));
