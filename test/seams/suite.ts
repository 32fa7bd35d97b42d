import { spawn } from 'node:child_process';
import { join } from 'node:path';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { s3Settings, watch } from '../services/servers.js';
import { cli, freePort } from '../support/machine.js';
import { watchedMix } from './fixtures/files.js';
import { mixes } from './fixtures/mixes.js';

export const programFolder = join(import.meta.dirname, 'fixtures');
/** `MIXES=pattern` runs only the mixes whose titles match. */
const pattern = process.env.MIXES ?? '';

/**
 * Declares a test for each mix. `run` runs main.ts with some arguments and settings, on executors of two cores and
 * 64 MiB, and gives what it printed. `s3` gives the server's address as the program and as this process reach it.
 */
export function testMixes(name, { run, s3 }) {
  const folder = `s3://data/${name}`;
  let results, log;

  beforeAll(async () => {
    log = await run([folder, pattern], {
      ...s3Settings(s3().inside),
      'spark.task.maxFailures': '4',
      'spark.eventLog.enabled': 'true',
      'spark.eventLog.dir': `${folder}/events`,
      'spark.ui.showConsoleProgress': 'false',
    });
    const lines = log.match(/^\{"title".*$/gm) ?? [];
    results = new Map(lines.map((line) => JSON.parse(line)).map((result) => [result.title, result]));
  });

  for (const { title } of mixes.filter(({ title }) => title.match(pattern))) {
    test(title, () => expect(results.get(title)?.outcome ?? log).toBe('right'));
  }

  test.runIf(watchedMix.title.match(pattern))('the history server shows the watched job as the UI did', async () => {
    const { appId, job, parsed } = results.get(watchedMix.title).seen;
    const port = await freePort();
    const conf = Object.entries(s3Settings(s3().outside)).flatMap((entry) => ['--conf', entry.join('=')]);
    const server = watch(spawn(process.execPath, [cli, 'history', `${folder}/events`, '--port', port, ...conf]));
    onTestFinished(server.stop);
    await server.printed(/is at/);
    const rest = async (path) => (await fetch(`http://127.0.0.1:${port}/api/v1/applications${path}`)).json();

    // In a pod, all contexts of a program have one id, and the earlier ones get a suffix. The newest is listed first.
    const { id, attempts } = (await rest('')).findLast(({ id }) => id.startsWith(appId));
    expect(attempts).toMatchObject([{ completed: true }]);
    expect(await rest(`/${id}/jobs/${job.jobId}`)).toEqual(job);
    expect(await rest(`/${id}/accumulators`)).toContainEqual(
      expect.objectContaining({ name: 'parsed', value: `${parsed}` }),
    );
  });
}
