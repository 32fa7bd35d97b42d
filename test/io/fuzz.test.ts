import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import * as formats from '../../src/io/library.js';
import { fileOf, newPath, read, save } from './formats.js';

const numRuns = Number(process.env.FUZZ_RUNS ?? 100);
const rows = Array.from({ length: 12 }, (_, id) => ({ id, name: `né "${id % 3}"\n`, tags: ['a', 'b'].slice(id % 3) }));
const pairs = rows.map(({ id, name }) => [name, new Map([[id, new Map([[name, true]])]])]);

test.each([
  ...['gzip', 'deflate', 'zstd', 'snappy', 'lz4'].map((compression) => ['Text', { compression }, rows]),
  ['Csv', {}, rows],
  ['Json', {}, rows],
  ['Object', {}, rows],
  ['Sequence', {}, pairs],
  ['Sequence', { compression: 'snappy' }, pairs],
  ['Sequence', { compression: 'lz4', compressionType: 'record' }, pairs],
  ['Parquet', { compression: 'none' }, rows],
  ['Parquet', {}, rows],
])('a damaged %s file (%j) gives records or an error that names it', async (format, options, records) => {
  const folder = await save(new formats[`${format}Output`](newPath(), options), [records]);
  const name = readdirSync(folder).find((each) => each.startsWith('part'));
  const sound = readFileSync(`${folder}/${name}`);
  const path = fileOf('', name);
  const edits = fc.array(fc.tuple(fc.noBias(fc.nat(sound.length - 1)), fc.nat(255)), { minLength: 1, maxLength: 4 });
  let refusals = 0;
  const property = fc.asyncProperty(
    edits,
    fc.nat(7),
    fc.integer({ min: 1, max: 3 }),
    async (changes, kind, partitions) => {
      const bytes = Buffer.from(sound);
      for (const [at, byte] of changes) bytes[at] = byte;
      writeFileSync(path, kind === 1 ? sound.subarray(0, changes[0][0]) : bytes);
      await read(new formats[`${format}Input`](path), { partitions }).catch((error) => {
        expect(error).toMatchObject({
          code: expect.stringMatching(/BAD_FORMAT|LIMIT_EXCEEDED/),
          message: expect.stringContaining(path),
        });
        refusals++;
      });
    },
  );
  await fc.assert(property, { seed: 8, numRuns });
  expect(refusals).toBeGreaterThan(numRuns / 10);
});
