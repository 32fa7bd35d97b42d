// What every writable file system must do. Local files run it in `make test`, S3 and HDFS in `make services`.
import { readFileSync } from 'node:fs';
import { SparkContext, SparkFiles } from 'firesteel';
import { beforeEach, expect, onTestFinished, test } from 'vitest';
import { Config } from '../../src/config/config.js';
import * as formats from '../../src/io/library.js';
import { abortSave, commitSave } from '../../src/io/output-directory.js';
import { fileSystemOf } from '../../src/io/systems/file-system-of.js';
import { nameOf } from '../../src/io/systems/paths.js';
import { listDirectory, removePath, statFile, writeWholeFile } from '../../src/io/whole-files.js';
import { runProgram } from '../support/run.js';
import { jobOf, read, save, taskOf, writePart } from './formats.js';

const { TextInput, TextOutput } = formats;

// Kills the process once the first part is published: by a rename, by WebHDFS's RENAME, or by completing an upload.
const dieInCommit = `
  const die = () => process.kill(process.pid, 'SIGKILL');
  const { default: files } = await import('node:fs/promises');
  const { rename } = files;
  files.rename = (from, to) => rename(from, to).then(() => /part-\\d+$/.test(to) && die());
  (await import('node:module')).syncBuiltinESMExports();
  (await import('node:diagnostics_channel')).subscribe('http.client.response.finish', ({ request }) => {
    if (/op=RENAME/.test(request.path) || (request.method === 'POST' && /uploadId=/.test(request.path))) die();
  });`;

export function fileSystemSuite(target) {
  let [conf, config, path, count] = [{}, new Config(), '', 0];
  beforeEach(() => {
    conf = target().conf;
    config = new Config(conf);
    path = `${target().root}/case ${++count} é+%;#`;
  });
  const names = async () => (await listDirectory(path, config)).map((entry) => nameOf(entry.path));
  const lines = (from = path) => read(new TextInput(from), { conf });

  test.each(['Csv', 'Json', 'Parquet', 'Sequence'])('%s files are saved, and read in ranges', async (format) => {
    const rows = Array.from({ length: 30_000 }, (_, index) => ({
      id: String(index),
      text: `é "${index}"\n`.repeat(4),
    }));
    const records = format === 'Sequence' ? rows.map(Object.values) : rows;
    await save(new formats[`${format}Output`](path), [records, []], conf);
    const readBack = await read(new formats[`${format}Input`](path), { conf, partitions: 3 });
    expect(JSON.stringify(readBack)).toBe(JSON.stringify(records));
  });

  test('directories and globs are listed whole, without hidden names', async () => {
    const files = Array.from({ length: 23 }, (_, index) => `day=${index % 2}/${10 + index} [a]?.txt`).sort();
    for (const name of [...files, 'day=0/_hidden']) await writeWholeFile(`${path}/${name}`, name, config);
    expect(await lines(`${path}/day=*`)).toEqual(files);
    expect(await lines(`${path}/*/1[01]*.txt,${path}/${files[1]}`)).toEqual([files[0], files[12], files[1]]);
    await expect(lines(`${path}/*.csv`)).rejects.toThrow(`No file matches ${path}/*.csv`);
  });

  test('a file that changed after listing is an error', async () => {
    await writeWholeFile(path, 'first', config);
    const [input, job] = [new TextInput(path), jobOf(1, conf)];
    const [split] = await input.splits(job);
    await writeWholeFile(path, 'second', config);
    expect(() => [...input.read(split, taskOf(job))]).toThrow(`${path} changed`);
  });

  test('a whole file that is written again is never seen empty or in part', async () => {
    const content = Buffer.alloc(300_000);
    await writeWholeFile(`${path}/log`, content, config);
    const sizes = new Set();
    let rewrites = 0;
    const writing = (async () => {
      for (; rewrites < 5; rewrites++) await writeWholeFile(`${path}/log`, content, config);
    })().finally(() => (rewrites = 5));
    while (rewrites < 5)
      sizes.add((await listDirectory(path, config)).find((file) => file.path.endsWith('/log'))?.size);
    await writing;
    expect([...sizes]).toEqual([content.length]);
    expect(await names()).toEqual(['log']);
  });

  test('what exists is replaced only on request, and only by a whole output', async () => {
    await writeWholeFile(path, 'a file', config);
    await expect(save(new TextOutput(path), [['a']], conf)).rejects.toThrow(/already exists.*overwrite/);
    const output = new TextOutput(path, { overwrite: true });
    for (const [old, parts] of [
      [['a file'], [['a'], [], ['b']]],
      [['a', 'b'], [['c']]],
    ]) {
      await expect(save(output, [['fine'], [new Map()]], conf)).rejects.toThrow(/Map/);
      expect(await lines()).toEqual(old);
      await save(output, parts, conf);
    }
    expect(await names()).toEqual(['_SUCCESS', 'part-00000']);
    expect(await lines()).toEqual(['c']);
  });

  test('a save that fails leaves nothing', async () => {
    await expect(save(new TextOutput(path), [['fine'], [new Map()]], conf)).rejects.toThrow(/Map/);
    expect(await statFile(path, config)).toBeUndefined();
  });

  test('a driver killed in mid-commit leaves an output that is refused, and that the next save clears', async () => {
    await save(new TextOutput(path), [['old']], conf);
    const saving = `await sc.range(0, 20, 1, 20).saveAsTextFile(${JSON.stringify(path)}, { overwrite: true })`;
    expect(await runProgram(dieInCommit + saving, conf)).toMatchObject({ code: 'SIGKILL' });
    const parts = (await names()).filter((name) => name.startsWith('part'));
    expect(parts.length).toBeGreaterThan(0);
    expect(parts.length).toBeLessThan(20);
    expect(await names()).not.toContain('_SUCCESS');
    await expect(lines()).rejects.toThrow(/is incomplete/);
    await save(new TextOutput(path), [['next']], conf);
    expect(await names()).toEqual(['_SUCCESS', 'part-00000']);
  });

  test('executor processes save, read, checkpoint and get added files', async () => {
    const sc = new SparkContext({ master: 'local-cluster[1,2,512]', conf: { ...conf, 'spark.ui.enabled': 'false' } });
    onTestFinished(() => sc.stop());
    await sc.range(0, 1000, 1, 3).saveAsTextFile(`${path}/text`, { compression: 'gzip' });
    sc.setCheckpointDir(`${path}/checkpoints`);
    const numbers = sc.textFile(`${path}/text`).map(Number);
    numbers.checkpoint();
    expect(await numbers.count()).toBe(1000);
    await removePath(`${path}/text`, config);
    expect(await numbers.sum()).toBe(499_500);
    await writeWholeFile(`${path}/100% #1.txt`, 'added', config);
    sc.addFile(`${path}/100% #1.txt`);
    expect(await numbers.map(() => readFileSync(SparkFiles.get('100% #1.txt'), 'utf8')).first()).toBe('added');
  });

  test('a commit that stops at any step leaves the old output, the new one, or an error', async () => {
    const system = await fileSystemOf(path, config);
    const output = new TextOutput(path, { overwrite: true });
    const seen = new Set();
    for (let steps = 0; !seen.has('new 0,new 1'); steps++) {
      await save(output, [['old 0'], ['old 1']], conf);
      const job = jobOf(2, conf);
      const state = await output.setup(job);
      const parts = [
        await writePart(output, job, state, 0, ['new 0']),
        await writePart(output, job, state, 1, ['new 1']),
      ];
      let left = steps;
      const stopping = Object.create(system);
      for (const name of ['write', 'remove', 'publish']) {
        stopping[name] = (...args) => (left-- > 0 ? system[name](...args) : Promise.reject(new Error('stopped')));
      }
      await expect(commitSave(stopping, state, parts)).rejects.toThrow('stopped');
      await abortSave(system, state);
      seen.add(await lines().then(String, (error) => /is incomplete/.exec(error.message)?.[0] ?? error.message));
    }
    expect([...seen]).toEqual(['old 0,old 1', 'is incomplete', 'new 0,new 1']);
  });
}
