import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import {
  application,
  apply,
  applyForGood,
  bareNamespace,
  deleteApplications,
  eventsOf,
  finished,
  get,
  install,
  kubectl,
  podsOf,
  statusWhen,
  until,
} from './support/firesteel.js';

beforeAll(() => install());
afterAll(deleteApplications, 300_000);

const idle = 'console.log(1)';
const program = (body) => `import { SparkContext } from 'firesteel';\nconst sc = new SparkContext();\n${body}`;
const schedule = (name, spec) => ({
  ...application(name, {}),
  kind: 'ScheduledSparkApplication',
  spec: { template: { source: idle }, ...spec },
});

describe('refused at kubectl apply', () => {
  test.each([
    [{}, /there is no program/],
    [{ source: idle, mainApplicationFile: 'local:///a.ts' }, /not both/],
    [{ source: idle, type: 'Scala' }, /no JVM/],
    [{ source: idle, executor: { memory: '512 megs' } }, /spec\.executor\.memory.*such as 512m/],
    [{ source: idle, driver: { cores: 0 } }, /spec\.driver\.cores/],
    [{ source: idle, executor: { coreRequest: 'half' } }, /coreRequest/],
    [{ source: idle, executor: { instanses: 2 } }, /unknown field.*instanses/],
    [{ source: idle, deps: { jars: ['a.jar'] } }, /deps\.jars.*no JVM/],
    [{ source: idle, dynamicAllocation: { minExecutors: 3, maxExecutors: 2 } }, /minExecutors/],
    [{ mainApplicationFile: 'job.ts' }, /local:\/\/\/path/],
  ])('%j', async (spec, reason) => {
    await expect(applyForGood(application('refused', spec))).rejects.toThrow(reason);
  });

  test('a schedule that is not cron', async () => {
    await expect(applyForGood(schedule('refused', { schedule: 'every day' }))).rejects.toThrow(/five cron fields/);
  });
});

describe('FAILED, with the cause', () => {
  const cases = {
    throws: [{ source: "throw new RangeError('my own words')" }, /RangeError: my own words\n.*main\.ts:1/],
    exits: [{ source: 'process.exit(7)' }, /code 7/],
    'task-throws': [
      { source: program("await sc.range(0, 2).map(() => { throw new Error('in a task'); }).count()") },
      /in a task/,
    ],
    'no-file': [{ source: program("await sc.textFile('/no/such/*.txt').count()") }, /\/no\/such\/\*\.txt/],
    unshared: [{ source: program("await sc.range(0, 9).saveAsTextFile('/tmp/out')") }, /share/],
    'bad-master': [{ source: program(''), sparkConf: { 'spark.master': 'spark://old:7077' } }, /spark:\/\/old:7077/],
    'bad-setting': [
      { source: program(''), sparkConf: { 'spark.task.maxFailures': 'often' } },
      /spark\.task\.maxFailures.*often/,
    ],
    'no-program': [{ mainApplicationFile: 'local:///opt/nothing.ts' }, /nothing\.ts is not in the image/],
    'tiny-memory': [{ source: idle, driver: { memory: '1m' } }, /at least 64m/],
    'pod-typo': [{ source: idle, driver: { tolerations: [{ kye: 'spot' }] } }, /unknown field.*kye/],
    malformed: [{ source: idle, driver: { template: { spec: { containers: 'one' } } } }, /malformed/],
    'as-root': [{ source: idle, driver: { securityContext: { runAsUser: 0 } } }, /PodSecurity/],
    'no-rights': [
      { source: program('await sc.range(0, 2).count()'), driver: { serviceAccount: 'default' } },
      /serviceAccount\.others/,
    ],
    'heap-exhausted': [
      {
        source: program(
          'await sc.range(0, 1, 1, 1).map(() => { for (const all = new Map(); ; ) all.set(all.size, { n: all.size }); }).count()',
        ),
        sparkConf: { 'spark.task.maxFailures': '1' },
        executor: { memory: '64m' },
      },
      /memory/,
    ],
    'crash-loop': [
      {
        source: program('await sc.range(0, 2).count()'),
        executor: { env: [{ name: 'NODE_OPTIONS', value: '--no-such-flag' }] },
      },
      /--no-such-flag/,
    ],
  };
  beforeAll(() => applyForGood(...Object.entries(cases).map(([name, [spec]]) => application(name, spec))));

  test.each(Object.keys(cases))('%s', async (name) => {
    expect((await finished(name)).applicationState).toEqual({
      state: 'FAILED',
      errorMessage: expect.stringMatching(cases[name][1]),
    });
    await until('only an ended driver to be left', async () =>
      (await podsOf(name)).every(
        ({ metadata, status }) => metadata.name === `${name}-driver` && status.phase === 'Failed',
      ),
    );
  });

  test('the driver pod keeps its exit code', async () => {
    expect((await get('pod', 'exits-driver')).status.containerStatuses[0].state.terminated.exitCode).toBe(7);
  });
});

describe('a pod that cannot start shows why in the status and an event', () => {
  const job = program('await sc.range(0, 2).count()');
  const cases = {
    'no-image': [{ source: idle, image: 'localhost/absent:1', imagePullPolicy: 'Never' }, /localhost\/absent:1/],
    'no-secret': [
      { source: idle, driver: { envFrom: [{ secretRef: { name: 'absent' } }] } },
      /secret "absent" not found/,
    ],
    'no-config-map': [{ mainApplicationFile: 'configmap://absent/job.ts' }, /configmap "absent" not found/],
    'no-node': [{ source: idle, nodeSelector: { disk: 'gold' } }, /Unschedulable/],
    'no-executor-node': [{ source: job, executor: { nodeSelector: { disk: 'gold' } } }, /executor.*Unschedulable/],
  };
  beforeAll(() => applyForGood(...Object.entries(cases).map(([name, [spec]]) => application(name, spec))));

  test.each(Object.keys(cases))('%s', async (name) => {
    await statusWhen(name, (status) => cases[name][1].test(status.applicationState.errorMessage));
    await until('the event', async () => cases[name][1].test((await eventsOf(name)).join('\n')));
  });

  test('and the start timeout fails it', async () => {
    await apply(application('timed-out', { ...cases['no-node'][0], startTimeoutSeconds: 3 }));
    expect((await finished('timed-out')).applicationState.errorMessage).toMatch(/did not start in 3 s.*Unschedulable/);
    await until('its pod to go', async () => (await podsOf('timed-out')).length === 0);
  });
});

test('an exceeded quota fails a driver, and shows in the status while it holds executors back', async () => {
  await applyForGood({
    apiVersion: 'v1',
    kind: 'ResourceQuota',
    metadata: { name: 'none' },
    spec: { hard: { 'requests.cpu': '1' } },
  });
  try {
    await until('the quota to count', async () => (await get('quota', 'none')).status?.used);
    await apply(
      application('over-quota', { source: idle, driver: { coreRequest: '2' } }),
      application('held-back', { source: program('await sc.range(0, 2).count()'), executor: { coreRequest: '2' } }),
    );
    expect((await finished('over-quota')).applicationState.errorMessage).toMatch(/exceeded quota: none/);
    await statusWhen('held-back', (status) => /Executor.*exceeded quota/.test(status.applicationState.errorMessage));
  } finally {
    await kubectl('delete', 'quota', 'none');
  }
});

test('an application in a namespace that is not prepared says how to prepare it', async () => {
  await apply({ ...application('', { source: idle }), metadata: { name: 'lost', namespace: bareNamespace } });
  await kubectl('-n', bareNamespace, 'wait', '--for=condition=Failed', '--timeout=120s', 'fsapp/lost');
  expect((await get('-n', bareNamespace, 'fsapp', 'lost')).status.applicationState.errorMessage).toMatch(
    /not prepared.*jobNamespaces/,
  );
});

test('a mistyped time zone shows in the status and an event', async () => {
  await apply(schedule('no-zone', { schedule: '@daily', timeZone: 'Europe/Pariss' }));
  await until('the event', async () => (await eventsOf('no-zone')).join().includes('Europe/Pariss'));
  expect((await get('scheduledfsapp', 'no-zone')).status.scheduleState).toBe('FailedValidation');
});
