import { SparkContext, TaskContext } from 'firesteel';
import { existsSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { expect, onTestFinished, vi } from 'vitest';
import { scratch } from '../../support/machine.js';

export const ROWS = 100_000;

export const awkwardTexts = [
  '',
  ' ',
  'naïve 日本語 😀',
  'line\nbreak\r\ttab',
  `"quoted" 'twice' \\`,
  'nul\0byte',
  '\ufffd\ufeff\u2028',
  "'); DROP TABLE rows; --",
  '{"n":12345678901234567890}',
];

/** A context that stops when the current test ends. */
export function context(master = 'local[2]', conf = {}) {
  const sc = new SparkContext({ master, conf: { 'spark.ui.enabled': 'false', ...conf } });
  onTestFinished(() => sc.stop());
  return sc;
}

/** Checks that `records` are `make(0)` to `make(count - 1)`, each once, without printing them all if they are not. */
export function expectEachOnce(records, count, make, numberOf) {
  expect(records.length).toBe(count);
  expect(new Set(records.map(numberOf)).size).toBe(count);
  const wrong = records.find((record) => !isDeepStrictEqual(record, make(numberOf(record))));
  if (wrong) expect(wrong).toStrictEqual(make(numberOf(wrong)));
}

/**
 * Runs `action` on `rdd`, holding up the first attempt at partition 0 part of the way through. `meanwhile` gets the
 * id of that task's process, and the task goes on when it returns.
 */
export async function interrupted(rdd, action, meanwhile, afterRecords = 12_000) {
  const folder = scratch();
  const [report, release] = [join(folder, 'pid'), join(folder, 'release')];
  const progress = { records: 0 };
  const result = action(
    rdd.map((record) => {
      if (++progress.records === afterRecords && TaskContext.get().partitionId === 0 && !existsSync(report)) {
        writeFileSync(`${report}.new`, String(process.pid));
        renameSync(`${report}.new`, report);
        while (!existsSync(release)) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 50);
      }
      return record;
    }),
  );
  const endedEarly = result.then(() => Promise.reject(new Error('The job ended before it could be interrupted.')));
  const pid = await Promise.race([vi.waitFor(() => Number(readFileSync(report, 'utf8')), 300_000), endedEarly]);
  try {
    await meanwhile(pid);
  } finally {
    writeFileSync(release, '');
  }
  return result;
}

export function killExecutor(pid) {
  expect(pid).not.toBe(process.pid);
  process.kill(pid, 'SIGKILL');
}

/** The message with which a job fails. */
export async function failureOf(job) {
  return job.then(
    () => expect.fail('The job did not fail.'),
    (error) => error.message,
  );
}
