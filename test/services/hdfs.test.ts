import { beforeAll, expect, test } from 'vitest';
import { Config } from '../../src/config/config.js';
import { TextInput, TextOutput } from '../../src/io/library.js';
import { readWholeFile, writeWholeFile } from '../../src/io/whole-files.js';
import { fileSystemSuite } from '../io/file-system-suite.js';
import { jobOf, read, save } from '../io/formats.js';
import { breakingProxy, startHdfs } from './servers.js';

let hdfs;
beforeAll(async () => (hdfs = await startHdfs()).stop);

fileSystemSuite(() => ({ root: 'hdfs://main', conf: hdfs.conf }));

test('splits name the hosts of their blocks', async () => {
  await writeWholeFile('hdfs://main/located', 'a\nb\n', new Config(hdfs.conf));
  const splits = await new TextInput(`webhdfs://${hdfs.active}/located`).splits(jobOf(2));
  expect(splits.map(({ hosts }) => hosts)).toEqual([['127.0.0.1'], ['127.0.0.1']]);
});

test('a broken read resumes', async () => {
  const content = Buffer.from(Array.from({ length: 250_000 }, (_, index) => index).join());
  await writeWholeFile('hdfs://main/broken', content, new Config(hdfs.conf));
  const proxy = await breakingProxy(hdfs.active, 200_000);
  expect((await readWholeFile(`webhdfs://${proxy.address}/broken`, new Config())).equals(content)).toBe(true);
  expect(proxy.breaks).toBeGreaterThan(5);
});

test('a denied request is named', async () => {
  const conf = { ...hdfs.conf, 'spark.hadoop.user.name': 'stranger' };
  await expect(save(new TextOutput('hdfs://main/denied'), [['a']], conf)).rejects.toThrow(
    /denied.*Permission denied: user=stranger/,
  );
});

test('clients follow a fail-over', async () => {
  const conf = { ...hdfs.conf, 'spark.hadoop.fs.defaultFS': 'hdfs://main' };
  await save(new TextOutput('hdfs:///before'), [['a']], conf);
  await hdfs.failOver();
  await save(new TextOutput('hdfs:///after'), [['b']], conf);
  expect(await read(new TextInput('hdfs:///before,hdfs:///after'), { conf })).toEqual(['a', 'b']);
});
