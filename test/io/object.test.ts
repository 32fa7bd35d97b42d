import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { CheckpointInput, CheckpointOutput, ObjectInput, ObjectOutput, SequenceOutput } from '../../src/io/library.js';
import { fileOf, jobOf, newPath, read, save } from './formats.js';

class Point {
  constructor(public x) {}
}

// The fixtures hold these, as version 1 wrote them. They must never be written again.
const values = [
  undefined,
  null,
  -0,
  NaN,
  2n ** 70n,
  'é\ud800',
  new Date(5),
  /a/gi,
  Buffer.from([1]),
  new Float64Array([0.5]),
  new Map([[{ a: 1 }, new Set([1])]]),
  ['key', { nested: [new Point(1)] }],
];
const rows = Array.from({ length: 600 }, (_, id) => ({ id, at: [id / 2, `é${id}`], kind: id % 2 ? 'я' : null }));
const version1 = join(import.meta.dirname, 'fixtures/objects-v1');

test('a file of version 1 stays readable', async () => {
  expect(await read(new ObjectInput(version1, { classes: [Point] }))).toStrictEqual(values);
});

test.each(['none', 'zstd'])('values round-trip with %s, in any splits', async (compression) => {
  const records = [...values, ...Array.from({ length: 40_000 }, (_, index) => `record ${index}`)];
  const path = await save(new ObjectOutput(newPath(), { compression }), [records, []]);
  expect(await read(new ObjectInput(path, { classes: [Point] }), { partitions: 5 })).toStrictEqual(records);
});

test('classes come from the reader, by name', async () => {
  await expect(read(new ObjectInput(version1, { onError: 'skip' }))).rejects.toThrow(
    /objects-v1: .*classes: \[Point\]/,
  );
  class Renamed {}
  expect((await read(new ObjectInput(version1, { classes: { Point: Renamed } }))).at(-1)[1].nested[0]).toBeInstanceOf(
    Renamed,
  );
  const twins = [new Point(1), new (class Point {})()];
  await expect(save(new ObjectOutput(newPath()), [twins])).rejects.toThrow(/Two classes are named Point/);
});

test('a later version and another SequenceFile are told apart', async () => {
  const later = fileOf(Buffer.from(readFileSync(version1, 'latin1').replace('Objects.v1', 'Objects.v2'), 'latin1'));
  await expect(read(new ObjectInput(later))).rejects.toThrow(/version 2, which needs a later/);
  const other = await save(new SequenceOutput(newPath()), [[['a', 'b']]]);
  await expect(read(new ObjectInput(other))).rejects.toThrow(/Try sequenceFile/);
});

test('a checkpoint of version 1 stays readable', async () => {
  const stored = new CheckpointInput(join(import.meta.dirname, 'fixtures/checkpoint-v1'), 2);
  expect(await read(stored)).toStrictEqual([...values.slice(0, -1), ...rows]);
});

test('a checkpoint keeps its partitions, and notices a cut or missing part', async () => {
  const path = await save(new CheckpointOutput(newPath()), [[1, 2], [], [['a', 3n]]]);
  const input = new CheckpointInput(path, 3);
  expect(await input.splits(jobOf())).toHaveLength(3);
  expect(await read(input)).toEqual([1, 2, ['a', 3n]]);
  writeFileSync(`${path}/part-00000`, readFileSync(`${path}/part-00000`).subarray(0, -8));
  await expect(read(input)).rejects.toThrow(/part-00000: .*truncated/);
  rmSync(`${path}/part-00001`);
  await expect(read(input)).rejects.toThrow(/lacks part-00001/);
});
