import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import {
  application,
  apply,
  applyForGood,
  cluster,
  deleteApplications,
  finished,
  gatedProgram,
  get,
  install,
  kubectl,
  logWith,
  namespace,
  openGate,
  prefix,
  runApplication,
  spawnInCluster,
  systemNamespace,
  until,
} from './support/firesteel.js';
import { operatorAsProcess } from './support/operator-process.js';

beforeAll(() => install());
afterAll(deleteApplications, 300_000);

const brief = { source: 'console.log(1)', driver: { memory: '64m', memoryOverhead: '64m' } };

test('killed at random moments over 50 applications, the operator loses none and runs none twice', async () => {
  const operator = await operatorAsProcess();
  onTestFinished(() => operator.restore(), 300_000);
  const columns = '-o=custom-columns=:metadata.name,:metadata.uid';
  const watch = spawnInCluster('kubectl', ['-n', namespace, 'get', 'pods', '--watch', '--no-headers', columns]);
  onTestFinished(() => void watch.kill());
  const everyPod = new Set();
  createInterface(watch.stdout).on('line', (line) => line.startsWith('many-') && everyPod.add(line.split(/ +/).join()));

  const applications = async () =>
    (await get('fsapp')).items.filter(({ metadata }) => metadata.name.startsWith('many-'));
  const lifetimes = fc.sample(fc.nat(600), { seed: 50, numRuns: 14, unbiased: true });
  for (const [round, ms] of lifetimes.entries()) {
    const names = round < 10 ? [0, 1, 2, 3, 4].map((n) => `many-${round}${n}`) : [];
    // With OnFailure, an outcome that the operator misreads would show as a second run.
    if (names.length)
      await applyForGood(...names.map((name) => application(name, { ...brief, restartPolicy: { type: 'OnFailure' } })));
    await operator.start();
    await sleep(ms);
    await operator.kill();
  }
  await operator.start();
  await until('all to finish', async () => (await applications()).every(({ status }) => status?.terminationTime), 480);

  const outcomes = (await applications()).map(
    ({ status }) => `${status.applicationState.state} ${status.submissionAttempts}`,
  );
  expect(outcomes).toEqual(Array(50).fill('COMPLETED 1'));
  expect(everyPod.size).toBe(50);
  await deleteApplications();
});

test('of two replicas one leads, and the other takes over when it is killed', async () => {
  const system = (...args) => kubectl('-n', systemNamespace, ...args);
  const scale = async (replicas) => {
    await system('scale', `deployment/${prefix}-operator`, `--replicas=${replicas}`);
    await system('rollout', 'status', `deployment/${prefix}-operator`);
  };
  const holder = async () => (await get('-n', systemNamespace, 'lease', `${prefix}-operator`)).spec.holderIdentity;
  const metricsOf = (pod) =>
    system('get', '--raw', `/api/v1/namespaces/${systemNamespace}/pods/${pod}:8080/proxy/metrics`);
  await scale(2);
  onTestFinished(() => scale(1), 300_000);
  const leader = await until('a leader', holder);
  const { items } = await get('-n', systemNamespace, 'pods', '-l', 'app.kubernetes.io/component=operator');
  const standby = items.find(({ metadata }) => metadata.name !== leader && !metadata.deletionTimestamp).metadata.name;
  expect(await metricsOf(leader)).toContain('firesteel_operator_leader 1');
  expect(await metricsOf(standby)).toContain('firesteel_operator_leader 0');
  for (const line of (await system('logs', leader)).trim().split('\n'))
    expect(JSON.parse(line)).toHaveProperty('level');

  await system('delete', 'pod', leader, '--force', '--grace-period=0');
  expect((await runApplication('after-takeover', brief)).state).toBe('COMPLETED');
  expect(await metricsOf(await until('a new leader', async () => (await holder()) !== leader && holder()))).toMatch(
    /attempts_total\{outcome="Succeeded"\} 1/,
  );
});

// Only the test cluster has an API server that a test may kill.
test.runIf(cluster().pid)("the operator's and a driver's watches survive a restart of the API server", async () => {
  await apply(
    application('survivor', {
      source: `${gatedProgram} await new SparkContext().range(0, 4).count(); await gate('end');`,
    }),
  );
  await logWith('survivor-driver', 'at gate end');
  const { pid, state } = cluster();
  const restarts = () =>
    kubectl(
      '-n',
      systemNamespace,
      'get',
      'pods',
      '-o=jsonpath={..restartCount}',
      '-l',
      'app.kubernetes.io/component=operator',
    );
  const before = await restarts();
  const server = () => readFileSync(join(state, 'kube-apiserver.pid'), 'utf8').trim();
  const killed = server();
  const firstProcess = readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').trim();
  execFileSync('nsenter', ['--user', '--pid', '--target', firstProcess, 'busybox', 'kill', '-KILL', killed]);
  await until('the API server', () => server() !== killed && kubectl('get', '--raw', '/readyz').catch(() => false));

  await kubectl('patch', 'fsapp', 'survivor', '--type=merge', '--patch={"spec":{"executor":{"instances":2}}}');
  await until('a second executor', async () => (await get('fsapp', 'survivor')).status.runningExecutors === 2);
  await openGate('survivor', 'end');
  expect(await finished('survivor')).toMatchObject({ applicationState: { state: 'COMPLETED' }, submissionAttempts: 1 });
  expect(await restarts()).toBe(before);
});
