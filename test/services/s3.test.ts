import { afterAll, beforeAll, expect, test } from 'vitest';
import { Config } from '../../src/config/config.js';
import { TextInput, TextOutput } from '../../src/io/library.js';
import { inParallel } from '../../src/io/in-parallel.js';
import { listDirectory, readWholeFile, statFile, writeWholeFile } from '../../src/io/whole-files.js';
import { fileSystemSuite } from '../io/file-system-suite.js';
import { jobOf, read, save, writePart } from '../io/formats.js';
import { breakingProxy, s3Settings, startS3 } from './servers.js';

let s3;
beforeAll(async () => (s3 = await startS3()).stop);
const pendingUploads = async () =>
  (await (await fetch(`${s3.endpoint}/data?uploads`)).text()).match(/<Upload>/g)?.length ?? 0;

fileSystemSuite(() => ({ root: 's3a://data', conf: s3.conf }));
afterAll(async () => expect(await pendingUploads()).toBe(0));

test('a part waits as an upload, and an attempt that lost is dropped', async () => {
  const [output, job] = [new TextOutput('s3://data/pending'), jobOf(1, s3.conf)];
  const state = await output.setup(job);
  const winner = await writePart(output, job, state, 0, ['winner']);
  await writePart(output, job, state, 0, ['loser']);
  expect(await pendingUploads()).toBe(2);
  await output.commit([winner], job, state);
  expect(await pendingUploads()).toBe(0);
  expect(await read(new TextInput('s3n://data/pending'), s3)).toEqual(['winner']);
});

test('a large file goes up in parts', async () => {
  const lines = Array.from({ length: 11_000 }, (_, index) => String(index).padEnd(1000));
  await save(new TextOutput('s3://data/large'), [lines], { ...s3.conf, 'spark.hadoop.fs.s3a.multipart.size': '5m' });
  expect((await statFile('s3://data/large/part-00000', new Config(s3.conf))).version).toMatch(/-3"$/);
  expect((await read(new TextInput('s3://data/large'), s3)).join()).toBe(lines.join());
});

test('a listing has more than one page', async () => {
  const names = Array.from({ length: 1005 }, (_, index) => `${s3.endpoint}/data/many/${index}`);
  await inParallel(names, async (url) => (await fetch(url, { method: 'PUT' })).text());
  expect(await listDirectory('s3://data/many', new Config(s3.conf))).toHaveLength(1005);
});

test('a broken read resumes', async () => {
  const content = Buffer.from(Array.from({ length: 150_000 }, (_, index) => index).join());
  await writeWholeFile('s3://data/broken', content, new Config(s3.conf));
  const proxy = await breakingProxy(s3.endpoint, 100_000);
  const config = new Config(s3Settings(`http://${proxy.address}`));
  expect((await readWholeFile('s3://data/broken', config)).equals(content)).toBe(true);
  expect(proxy.breaks).toBeGreaterThan(5);
});

test('a missing bucket and a denied request are named', async () => {
  await expect(read(new TextInput('s3://nowhere/a'), s3)).rejects.toThrow(/s3:\/\/nowhere\/a: NoSuchBucket/);
  await expect(save(new TextOutput('s3://nowhere/a'), [[]], s3.conf)).rejects.toThrow(/NoSuchBucket/);
  await writeWholeFile('s3://data/private', 'secret', new Config(s3.conf));
  const conf = { ...s3.conf, 'spark.hadoop.fs.s3a.aws.credentials.provider': 'AnonymousAWSCredentialsProvider' };
  await expect(read(new TextInput('s3://data/private'), { conf })).rejects.toThrow(/data\/private: access is denied/);
});
