import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { sparkEnv, sparkPython } from '../support/spark.js';

const program = (name) => join(import.meta.dirname, 'rest', name);
const children = [];
let spark, firesteel;

/** Starts a program, and gives a function that asks its REST API. `~` stands for the application's own path. */
async function start(command, args, env) {
  const child = spawn(command, args, { env, cwd: tmpdir(), stdio: ['pipe', 'pipe', 'ignore'] });
  children.push({ child, exited: once(child, 'exit') });
  for await (const url of createInterface(child.stdout)) {
    if (!url.startsWith('http:')) continue;
    const [{ id }] = await (await fetch(`${url}/api/v1/applications`)).json();
    return async (path) => {
      const response = await fetch(`${url}/api/v1${path.replace('~', `/applications/${id}`)}`);
      return response.ok ? response.json() : response.status;
    };
  }
  throw new Error(`${args} ended before it printed an address.`);
}

beforeAll(async () => {
  const submit = '--master local[2] --conf spark.ui.port=0 --conf spark.ui.liveUpdate.period=0 pyspark-shell';
  const conf = JSON.stringify({ 'spark.master': 'local[2]', 'spark.ui.port': '0' });
  [spark, firesteel] = await Promise.all([
    start(sparkPython(), [program('program.py')], { ...sparkEnv(), PYSPARK_SUBMIT_ARGS: submit }),
    start(process.execPath, [program('program.js')], { ...process.env, FIRESTEEL_CONF: conf }),
  ]);
});

afterAll(() => Promise.all(children.map(({ child, exited }) => (child.stdin.end(), exited))));

/** Spark's fields for its push-based shuffle and for the JVM's memory pools, and what only its cluster managers fill. */
const notOurs =
  /Merge|Push|ReqsDuration|peakMemoryMetrics|peakExecutorMetrics|executorMetricsDistributions|executorResources\./;

/** Every path through a reply, with the kind of value at its end. */
function shapeOf(value, path = '') {
  if (Array.isArray(value)) return [`${path}: list`, ...value.flatMap((item) => shapeOf(item, `${path}[]`))];
  if (typeof value === 'string' && /^\d{4}-\d\d-\d\dT[\d:]{8}\.\d{3}GMT$/.test(value)) return [`${path}: date`];
  if (typeof value !== 'object') return [`${path}: ${typeof value}`];
  const fields = Object.entries(value).flatMap(([key, each]) => shapeOf(each, `${path}.${key.replace(/^\d+$/, '#')}`));
  return [`${path}: object`, ...fields];
}

test.each([
  '/version',
  '/applications',
  '~',
  '~/jobs',
  '~/jobs/1',
  '~/stages',
  '~/stages/2',
  '~/stages/2/0?withSummaries=true',
  '~/stages/2/0/taskList',
  '~/stages/2/0/taskSummary',
  '~/stages/5/0/taskList',
  '~/executors',
  '~/allexecutors',
  '~/storage/rdd',
  '~/environment',
])("%s has Spark's fields, with the same types", async (path) => {
  const theirs = await spark(path);
  expect(theirs).toBeTypeOf('object');
  const ours = new Set(shapeOf(await firesteel(path)));
  // Properties of the JVM are empty lists here.
  const ofTheJvm = /^\.(hadoopProperties|systemProperties|metricsProperties|classpathEntries)\[/;
  const wanted = [...new Set(shapeOf(theirs))].filter((field) => !notOurs.test(field) && !ofTheJvm.test(field));
  expect(wanted.filter((field) => !ours.has(field))).toEqual([]);
});

test.each([
  ['~/jobs', /^(jobId|status|jobGroup|description|num.*)$/],
  ['~/jobs?status=failed', /^jobId$/],
  ['~/stages', /^(stageId|attemptId|status|description|num(Tasks|Active|Complete|Failed|Killed).*)$/],
  ['~/stages?status=complete&status=skipped', /^stageId$/],
  // A stage with no cached input, whose tasks start in the order of their partitions.
  ['~/stages/0/0/taskList?offset=1&length=2', /^(index|partitionId|attempt|status|executorId|speculative)$/],
  ['~/executors', /^(id|isActive|totalCores|(max|active|failed|completed|total)Tasks|rddBlocks)$/],
  ['~/storage/rdd', /^(name|numPartitions|numCachedPartitions)$/],
  ['/applications?status=completed', /^id$/],
])("%s has Spark's counts", async (path, compared) => {
  const counts = (rows) =>
    rows.map((row) => Object.fromEntries(Object.entries(row).filter(([key]) => compared.test(key))));
  expect(counts(await firesteel(path))).toEqual(counts(await spark(path)));
});

test.each([
  '~/jobs/99',
  '~/stages/99',
  '~/stages/1/9',
  '~/storage/rdd/99',
  '/applications/nothing/jobs',
  '~/stages/1/0/taskSummary?quantiles=x',
])('%s is refused as Spark refuses it', async (path) => {
  const status = await spark(path);
  expect(status).toBeGreaterThanOrEqual(400);
  expect(await firesteel(path)).toBe(status);
});
