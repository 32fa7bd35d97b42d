import { symlinkSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { TextInput, TextOutput } from '../../src/io/library.js';
import { folderOf } from '../support/files.js';
import { fileOf, jobOf, read } from './formats.js';

const names = [
  'a.txt',
  'b.txt',
  'c.log',
  '_hidden',
  '.hidden',
  '2024/01/x',
  '2024/02/y',
  '2024/_tmp/z',
  'odd [1]/a,b (2) 日本.txt',
];
const tree = () => folderOf(Object.fromEntries(names.map((name) => [name, name])));

test.each([
  ['*.txt', ['a.txt', 'b.txt']],
  ['?.{log,txt}', ['a.txt', 'b.txt', 'c.log']],
  ['[!a].*', ['b.txt', 'c.log']],
  ['2024/*', ['2024/01/x', '2024/02/y']],
  ['*/0[2-9]/y', ['2024/02/y']],
  ['{2024/01,c.log}', ['2024/01/x', 'c.log']],
  ['**/{x,a.txt}', ['a.txt', '2024/01/x']],
  ['2024/**', ['2024/01/x', '2024/02/y']],
  ['odd [1]/a,b (2) 日本.txt', [names.at(-1)]],
  ['odd [1]/*(2)*', [names.at(-1)]],
])('%s', async (pattern, expected) => {
  expect(await read(new TextInput(`${tree()}/${pattern}`))).toEqual(expected);
});

test('a list keeps its order, and takes file: URLs', async () => {
  const folder = tree();
  const url = pathToFileURL(`${folder}/odd [1]`);
  expect(await read(new TextInput(`${folder}/b.txt,${url},file:${folder}/{a,c}.*`))).toEqual([
    'b.txt',
    names.at(-1),
    'a.txt',
    'c.log',
  ]);
});

test('a directory inside a directory needs the option', async () => {
  const folder = tree();
  await expect(read(new TextInput(`${folder}/2024`))).rejects.toThrow(/2024\/01 is a directory.*recursive/);
  expect(await read(new TextInput(`${folder}/2024`, { recursive: true }))).toEqual(['2024/01/x', '2024/02/y']);
});

test('what cannot be read is an error that names it', async () => {
  const folder = tree();
  await expect(read(new TextInput(`${folder}/a.txt,${folder}/*.csv`))).rejects.toThrow(
    `No file matches ${folder}/*.csv`,
  );
  await expect(read(new TextInput('gs://bucket/a'))).rejects.toThrow(/gs:\/\/bucket\/a is on no known file system/);
  await expect(read(new TextInput('s3://key:secret@bucket/a'))).rejects.toThrow(/^s3:\/\/bucket\/a holds credentials/);
  symlinkSync('nowhere', `${folder}/2024/01/link`);
  await expect(read(new TextInput(`${folder}/2024/01`))).rejects.toThrow(/01\/link/);
});

test('on Kubernetes, a local path that is missing points to where pods can read', async () => {
  const input = new TextInput('no/such/*.txt');
  await expect(input.splits({ ...jobOf(), distributed: true })).rejects.toThrow(/\)\. Pods do not see your disk/);
  await expect(input.splits(jobOf())).rejects.toThrow(/\)\.$/);
});

test('small files share a partition, and a large one is cut', async () => {
  const small = folderOf(Object.fromEntries(Array.from({ length: 200 }, (_, index) => [index, 'x'])));
  expect(await new TextInput(small).splits(jobOf(4))).toHaveLength(4);
  const large = fileOf('x\n'.repeat(5120));
  expect(await new TextInput(large, { minPartitions: 4 }).splits(jobOf(2))).toHaveLength(4);
  expect(await new TextInput(large).splits(jobOf(2, { 'spark.files.maxPartitionBytes': '1k' }))).toHaveLength(10);
});

test('bad options are refused at once', () => {
  expect(() => new TextInput('a', { encodng: 'latin1' })).toThrow(/no option 'encodng'.*encoding/);
  expect(() => new TextInput('a', { encoding: 'klingon' })).toThrow(/'encoding' must be/);
  expect(() => new TextOutput('a', { compression: 'bzip2' })).toThrow(/'compression' must be one of 'none', 'gzip'/);
  expect(() => new TextOutput('')).toThrow(/not empty/);
});
