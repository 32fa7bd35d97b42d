import { afterAll, beforeAll, describe, test } from 'vitest';
import {
  application,
  applyForGood,
  deleteApplications,
  edit,
  eventsOf,
  finished,
  gatedProgram,
  get,
  install,
  kubectl,
  logs,
  logWith,
  openGate,
  podsOf,
  statusWhen,
  until,
} from './support/firesteel.js';

beforeAll(() => install());
afterAll(deleteApplications, 300_000);

const waits = `${gatedProgram} new SparkContext({ master: 'local' }); console.log('arguments', ...process.argv.slice(2)); await gate('end');`;
const start = (name, spec) => applyForGood(application(name, spec));
const inAttempt = (name, attempt, state) =>
  statusWhen(name, (status) => status.submissionAttempts === attempt && status.applicationState?.state === state);
const outcomesOf = (status) => status.attempts.map(({ outcome }) => outcome);
const noPods = (name) => until(`the pods of ${name} to go`, async () => (await podsOf(name)).length === 0);

describe.concurrent('the life of an application', () => {
  test('OnFailure reruns until the program succeeds', async ({ expect }) => {
    const source = "if (!process.env.ATTEMPT!.endsWith('-2')) throw new Error('not yet')";
    const env = [{ name: 'ATTEMPT', valueFrom: { fieldRef: { fieldPath: "metadata.labels['spark-app-selector']" } } }];
    await start('rerun', { source, driver: { env }, restartPolicy: { type: 'OnFailure', onFailureRetryInterval: 1 } });
    const status = await finished('rerun');
    expect([outcomesOf(status), status.attempts[0].message]).toEqual([
      ['Failed', 'Succeeded'],
      expect.stringContaining('not yet'),
    ]);
    await until('the events', async () =>
      (await eventsOf('rerun')).some((event) => event.startsWith('SparkApplicationPendingRerun')),
    );
  });

  test('suspension, an edit and an eviction each start a new attempt, and use up no retries', async ({ expect }) => {
    await start('long', {
      source: waits,
      arguments: ['old'],
      restartPolicy: { type: 'OnFailure', onFailureRetries: 0 },
    });
    await inAttempt('long', 1, 'RUNNING');
    await edit('long', { suspend: true });
    await inAttempt('long', 1, 'SUSPENDED');
    await noPods('long');
    await edit('long', { suspend: false });
    await inAttempt('long', 2, 'RUNNING');
    await edit('long', { arguments: ['new'] });
    await inAttempt('long', 3, 'RUNNING');
    await logWith('long-driver', 'arguments new');
    await kubectl('delete', 'pod', 'long-driver', '--wait=false');
    await inAttempt('long', 4, 'RUNNING');
    await openGate('long', 'end');
    expect(outcomesOf(await finished('long'))).toEqual(['Suspended', 'Edited', 'Disrupted', 'Succeeded']);
  });

  test('executor.instances scales a running application, and deleting it removes all its pods', async ({ expect }) => {
    await start('scaled', {
      source: `${gatedProgram} await new SparkContext().range(0, 4).count(); await gate('end');`,
    });
    await logWith('scaled-driver', 'at gate end');
    await edit('scaled', { executor: { instances: 3 } });
    await statusWhen('scaled', (status) => status.runningExecutors === 3);
    await edit('scaled', { executor: { instances: 1 } });
    expect((await statusWhen('scaled', (status) => status.runningExecutors === 1)).submissionAttempts).toBe(1);
    await kubectl('delete', 'fsapp', 'scaled');
    await noPods('scaled');
  });

  test('dynamic allocation adds executors, and releases the idle one that holds no shuffle output', async ({
    expect,
  }) => {
    const source = `${gatedProgram}
      const sc = new SparkContext();
      const made = sc.range(0, 100, 1, 1).map((n) => [n % 2, hostname()]).reduceByKey((a) => a);
      const before = await made.values().first();
      const pods = new Set<string>();
      const slowly = () => (Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 500), hostname());
      while (pods.size < 2) for (const pod of await sc.range(0, 12, 1, 12).map(slowly).collect()) pods.add(pod);
      await gate('idle');
      console.log('made by', before, 'and then by', await made.values().first());
      await sc.stop();`;
    const sparkConf = { 'spark.dynamicAllocation.executorIdleTimeout': '2s' };
    await start('dynamic', { source, sparkConf, dynamicAllocation: { enabled: true, maxExecutors: 2 } });
    await logWith('dynamic-driver', 'at gate idle');
    await until('one executor to be left', async () => (await podsOf('dynamic')).length === 2);
    await openGate('dynamic', 'idle');
    expect((await finished('dynamic')).applicationState.state).toBe('COMPLETED');
    expect(await logs('dynamic')).toMatch(/made by (\S+) and then by \1\n/);
  });

  test('the deadline stops the driver and keeps its log, until the time to live is over', async ({ expect }) => {
    await start('late', { source: waits });
    await logWith('late-driver', 'at gate end');
    await edit('late', { activeDeadlineSeconds: 1 });
    await kubectl('wait', '--for=condition=Failed', '--timeout=200s', 'fsapp/late');
    const end = await until(
      'the driver to stop',
      async () => (await get('pod', 'late-driver')).status.containerStatuses[0].state.terminated,
    );
    expect(end.exitCode, 'it ends on SIGTERM, not SIGKILL').toBe(143);
    expect(await logs('late')).toContain('at gate end');
    await edit('late', { timeToLiveSeconds: 1 });
    await noPods('late');
    expect(await get('fsapp', 'late')).toBeNull();
  });

  test('a sidecar ends with the program, under a name too long for a label', async ({ expect }) => {
    const name = `9.${'long-'.repeat(30)}name`;
    const image = await install();
    const securityContext = { runAsNonRoot: true, allowPrivilegeEscalation: false, capabilities: { drop: ['ALL'] } };
    const sidecars = [{ name: 'forever', image, command: ['sleep', '9999'], securityContext }];
    const source = `${gatedProgram} await new SparkContext().range(0, 4).count();`;
    await start(name, { source, driver: { sidecars, terminationGracePeriodSeconds: 1 } });
    const { applicationState, driverInfo } = await finished(name);
    expect(applicationState.state).toBe('COMPLETED');
    await kubectl('wait', '--for=jsonpath={.status.phase}=Succeeded', '--timeout=200s', `pod/${driverInfo.podName}`);
  });

  test('a schedule runs one at a time and keeps its history short', async ({ expect }) => {
    const { spec: template, ...rest } = application('ticks', { source: 'console.log(1)' });
    await applyForGood({
      ...rest,
      kind: 'ScheduledSparkApplication',
      spec: { schedule: '@every 2s', concurrencyPolicy: 'Forbid', template },
    });
    const runs = async () => (await get('fsapp', '-l', 'firesteel.dev/scheduled-app-name=ticks'))?.items ?? [];
    const names = new Set();
    await until('three runs', async () => {
      const found = await runs();
      expect(found.filter(({ status }) => !status?.terminationTime).length).toBeLessThanOrEqual(1);
      for (const { metadata } of found) names.add(metadata.name);
      return names.size >= 3;
    });
    await kubectl('patch', 'scheduledfsapp', 'ticks', '--type=merge', '--patch={"spec":{"suspend":true}}');
    await until(
      'one finished run to be left',
      async () => (await runs()).map(({ status }) => status?.applicationState.state).join() === 'COMPLETED',
    );
  });
});
