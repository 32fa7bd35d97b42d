import { execFile, execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { FiresteelError, SparkContext } from 'firesteel';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { operationNames } from '../api/support/names.js';
import { javaHome, sparkEnv, sparkHome, sparkPython } from '../support/spark.js';
import { byPartition, datasets, exact, refused, unordered } from './operations/cases.js';

const cases = [...exact, ...byPartition, ...unordered, ...refused];
const expressions = cases.map(([python]) => python);
let folder, scope, answers;

async function askSpark() {
  const [request, response] = ['request.json', 'answers.json'].map((name) => join(folder, name));
  const source = (name) => join(import.meta.dirname, 'operations', name);
  const classPath = join(sparkHome(), 'jars/*');
  execFileSync(join(javaHome(), 'bin/javac'), ['-proc:none', '-cp', classPath, '-d', folder, source('JvmOnly.java')]);
  writeFileSync(request, JSON.stringify({ folder, datasets, expressions }));
  const env = { ...sparkEnv(), PYSPARK_SUBMIT_ARGS: `--driver-class-path "${folder}" pyspark-shell` };
  await promisify(execFile)(sparkPython(), [source('oracle.py'), request, response], { env, cwd: folder });
  return JSON.parse(readFileSync(response, 'utf8'));
}

beforeAll(async () => {
  folder = mkdtempSync(join(tmpdir(), 'fs-interop-'));
  writeFileSync(join(folder, 'lines.txt'), 'the first line\r\n\nété\rthe fourth line is longer\n日本\nthe end');
  answers = await askSpark();
  const sc = new SparkContext({ master: 'local[2]', conf: { 'spark.ui.enabled': 'false' } });
  sc.setCheckpointDir(join(folder, 'checkpoints'));
  sc.addFile(join(folder, 'lines.txt'));
  const rdds = Object.entries(datasets).map(([name, [records, slices]]) => [name, sc.parallelize(records, slices)]);
  scope = { sc, folder, ...Object.fromEntries(rdds) };
});

afterAll(async () => {
  await scope?.sc.stop();
  rmSync(folder, { recursive: true });
});

/** Awaits all that is inside a result, and gives it as it would come from Python, with fractions to 12 digits. */
async function plain(result) {
  const value = await result;
  if (Array.isArray(value) || value instanceof Map) return Promise.all([...value].map(plain));
  if (typeof value === 'number') return Number.isNaN(value) ? 'NaN' : Number(value.toPrecision(12));
  return value ?? null;
}

const inAnyOrder = (records) => records.map((record) => JSON.stringify(record)).sort();
const comparisons = [
  [exact, (result) => result],
  [byPartition, (result) => result.map(inAnyOrder)],
  [unordered, inAnyOrder],
] as const;

for (const [group, comparable] of comparisons) {
  for (const [python, program] of group) {
    test(python, async () => {
      const { value, error } = answers[expressions.indexOf(python)];
      expect(error).toBeUndefined();
      expect(comparable(await plain(program(scope)))).toEqual(comparable(await plain(value)));
    });
  }
}

for (const [python, program, sparkSays] of refused) {
  test(`${python} is refused`, async () => {
    expect(answers[expressions.indexOf(python)].error).toMatch(sparkSays);
    await expect(async () => program(scope)).rejects.toThrow(FiresteelError);
  });
}

test('every operation that Spark also has is compared', () => {
  const compared = (name) =>
    cases.some(([python, program]) => python.includes(`.${name}(`) && String(program).includes(`.${name}(`));
  expect(operationNames.filter((name) => !compared(name))).toEqual(['mapAsync', 'mapGroups']);
});
