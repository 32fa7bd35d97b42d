import { execFileSync } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { needCommand, scratch } from '../support/machine.js';
import { startHistory, startMonitor } from './script.js';

const logTo = (directory) => ({ 'spark.eventLog.enabled': 'true', 'spark.eventLog.dir': directory });

/** A finished application's log, and the path of its first segment. */
async function finishedLog(directory, numTasks = 10) {
  const { monitor, script } = await startMonitor(logTo(directory));
  script.runJob(script.stage(numTasks));
  script.post('applicationEnd');
  await monitor.stop();
  return join(directory, readdirSync(directory)[0], 'events-00000001.jsonl');
}

test('a log of several segments gives the answers that the driver gave, and holds no secret', async () => {
  const directory = scratch();
  const live = await startMonitor({ ...logTo(directory), 'spark.my.password': 'hunter2' });
  const share = (i) => ({ id: 1, name: 'line\nbreak\u2028', update: i, value: i === 2999 ? NaN : i });
  live.script.runJob(live.script.stage(3000), (i) => ({ runTime: i % 17, accumulators: [share(i)] }));
  live.script.post('applicationEnd');
  const paths = [
    '',
    '/jobs',
    '/stages?withSummaries=true',
    '/stages/0/0/taskList?offset=2990',
    '/allexecutors',
    '/accumulators',
    '/environment',
  ];
  const expected = await Promise.all(paths.map(live.api));
  await live.monitor.stop();

  const { api, url } = await startHistory(directory);
  expect(await Promise.all(paths.map(api))).toEqual(expected);
  const archive = join(scratch(), 'logs.zip');
  writeFileSync(archive, Buffer.from(await (await fetch(`${url}/api/v1/applications/app-1/logs`)).arrayBuffer()));
  const folder = join(directory, readdirSync(directory)[0]);
  const stored = readdirSync(folder).map((name) => readFileSync(join(folder, name), 'utf8'));
  expect(stored.length).toBeGreaterThan(1);
  expect(stored.join('')).not.toContain('hunter2');
  expect(execFileSync(needCommand('unzip'), ['-p', archive], { encoding: 'utf8', maxBuffer: 1e8 })).toBe(
    stored.join(''),
  );
});

test('a running application is followed to its end', async () => {
  const directory = scratch();
  const { list, api } = await startHistory(directory);
  expect(await list()).toEqual([]);
  const { script } = await startMonitor(logTo(directory));
  const patience = { timeout: 30_000 };
  await expect.poll(list, patience).toMatchObject([{ attempts: [{ completed: false }] }]);
  expect(await api('/jobs')).toEqual([]);
  script.runJob(script.stage(2));
  script.post('applicationEnd');
  await expect.poll(list, patience).toMatchObject([{ attempts: [{ completed: true }] }]);
  expect(await api('/jobs')).toMatchObject([{ status: 'SUCCEEDED' }]);
});

test('a log that is cut off, or damaged in the middle, shows what it has', async () => {
  const directory = scratch();
  const segment = await finishedLog(directory);
  const lines = readFileSync(segment, 'utf8').split('\n');
  const ends = lines.flatMap((line, i) => (line.includes('"taskEnd"') ? [i] : []));
  lines[ends[0]] = '{"type":"taskEnd","time":1}';
  writeFileSync(segment, [...lines.slice(0, ends[6]), lines[ends[6]].slice(0, 40)].join('\n'));
  const { api } = await startHistory(directory);
  expect(await api('')).toMatchObject({ damagedEvents: 2, attempts: [{ completed: false }] });
  expect(await api('/jobs')).toMatchObject([{ status: 'RUNNING', numCompletedTasks: 5 }]);
});

test('a log of a later version, and what is no log, hide no other', async () => {
  const stderr = vi.spyOn(process.stderr, 'write').mockReturnValue(true);
  onTestFinished(() => stderr.mockRestore());
  const directory = scratch();
  const text = readFileSync(await finishedLog(directory), 'utf8');
  const others = { later: text.replace('"version":1', '"version":2'), empty: '', noise: '\0\xff{', again: text };
  for (const [name, content] of Object.entries(others)) {
    mkdirSync(join(directory, `z-${name}`));
    writeFileSync(join(directory, `z-${name}/events-00000001.jsonl`), content);
  }
  writeFileSync(join(directory, 'notes.txt'), 'hello');
  const { list } = await startHistory(directory);
  expect((await list()).map(({ id }) => id)).toEqual(['app-1', 'z-again']);
  expect(stderr.mock.calls.join()).toMatch(/z-later is left out: it has version 2/);
});

test('a directory that cannot be used is named', async () => {
  const file = join(scratch(), 'file');
  writeFileSync(file, '');
  await expect(startMonitor(logTo(join(file, 'logs')))).rejects.toThrow(/spark.eventLog.dir cannot be used/);
  await expect(startHistory(file)).rejects.toThrow(`${file} is not a directory`);
});
