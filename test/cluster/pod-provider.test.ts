import { expect, onTestFinished, test } from 'vitest';
import { PodProvider } from '../../src/cluster/pod-provider.js';
import { Config } from '../../src/config/config.js';
import { annotations } from '../../src/kube/names.js';
import { launchOf } from '../../src/operator/submission.js';
import { eventually, scriptedApi, watchLine } from '../kube/api-server.js';
import { applicationWith, exited, running, settingsWith, waiting } from '../operator/fixtures.js';

async function start(spec = {}, refuse = () => undefined) {
  const driver = {
    metadata: { name: 'job-driver', namespace: 'jobs', uid: 'driver', labels: { 'spark-role': 'driver' } },
  };
  const [pods, heard, watching] = [[], [], []];
  const { api, requests } = await scriptedApi(({ method, path, query, body }, response) => {
    if (query.watch) return void watching.push(response);
    if (method !== 'POST')
      return [200, path.endsWith('/pods') ? { items: [], metadata: { resourceVersion: '1' } } : driver];
    const refusal = refuse();
    if (!refusal) pods.push({ ...body, metadata: { ...body.metadata, namespace: 'jobs', uid: body.metadata.name } });
    return refusal ?? [201, pods.at(-1)];
  });
  const launch = launchOf(applicationWith(spec), 'spark-1', settingsWith());
  const provider = await PodProvider.start(api, launch, {
    config: new Config(launch.conf),
    driverAddress: 'driver:1',
    onEnded: (...end) => heard.push(end),
    onResize: (count) => heard.push(count),
    onFatal: (error) => heard.push(error.message),
  });
  onTestFinished(() => provider.stop());
  await expect.poll(() => watching.length, eventually).toBe(1);
  const launched = async (id) => {
    const count = pods.length;
    provider.launch(id);
    await expect.poll(() => pods.length, eventually).toBe(count + 1);
    return pods.at(-1);
  };
  const tell = (pod, changes, type = 'MODIFIED') => watching[0].write(watchLine(type, { ...pod, ...changes }));
  const sent = (method) => requests.filter((request) => request.method === method);
  return { provider, driver, launched, tell, heard, sent };
}

test("an executor's only owner is the driver pod, and stopping deletes it and reports", async () => {
  const { provider, launched, sent } = await start();
  const { metadata } = await launched('7');
  expect(metadata).toMatchObject({
    labels: { 'spark-exec-id': '7' },
    ownerReferences: [{ kind: 'Pod', uid: 'driver' }],
  });
  provider.report({ tasksDone: 1, tasksTotal: 2, accumulators: { n: '3' } });
  await provider.stop();
  await expect.poll(() => sent('DELETE'), eventually).toHaveLength(1);
  expect(JSON.parse(sent('PATCH')[0].body.metadata.annotations[annotations.report])).toEqual({
    progress: '1/2',
    accumulators: { n: '3' },
  });
});

test.each([
  ['OOMKilled', exited(137, { reason: 'OOMKilled' }, 'executor'), 'MODIFIED', /OOMKilled.*executor\.memory/, true],
  ['a crash', exited(1, { message: 'boom' }, 'executor'), 'MODIFIED', /boom/, true],
  ['an eviction', { phase: 'Failed', reason: 'Evicted' }, 'MODIFIED', /Evicted/, false],
  ['a deletion', running('executor'), 'DELETED', /deleted/, false],
])('the watch reports %s, once', async (_, status, type, reason, crashed) => {
  const { launched, tell, heard } = await start();
  const [first, second] = [await launched('1'), await launched('2')];
  tell(first, { status }, type);
  tell(first, { status }, 'DELETED');
  tell(second, {}, 'DELETED');
  await expect
    .poll(() => heard, eventually)
    .toEqual([
      ['1', expect.stringMatching(reason), crashed],
      ['2', expect.any(String), false],
    ]);
});

test('a change of executor.instances is passed on', async () => {
  const { driver, tell, heard } = await start({ executor: { instances: 2 } });
  for (const count of ['2', 'many', '5'])
    tell({ metadata: { ...driver.metadata, annotations: { [annotations.instances]: count } } });
  await expect.poll(() => heard, eventually).toEqual([5]);
});

test('executors that cannot start fail the application with their reason', async () => {
  const { launched, tell, heard } = await start({ startTimeoutSeconds: 3 });
  tell(await launched('1'), { status: waiting('ErrImagePull', 'no such image', 'executor') });
  await expect
    .poll(() => heard, eventually)
    .toEqual([expect.stringMatching(/No executor started in 3 s.*no such image/)]);
});

test('a full quota is waited out, and an invalid pod is not', async () => {
  const refusals = [
    [403, { reason: 'Forbidden', message: 'exceeded quota' }],
    undefined,
    [422, { message: 'bad label' }],
  ];
  const { provider, launched, heard } = await start({}, () => refusals.shift());
  await launched('1');
  provider.launch('2');
  await expect.poll(() => heard, eventually).toEqual([expect.stringContaining('bad label')]);
});
