import { beforeAll, expect, test } from 'vitest';
import { parseAllDocuments } from 'yaml';
import {
  application,
  apply,
  besideRedis,
  finished,
  gatedProgram,
  get,
  helm,
  install,
  kubectl,
  logWith,
  namespace,
  openGate,
  prefix,
  release,
  runApplication,
  runInCluster,
  statusWhen,
  systemNamespace,
  until,
} from './support/firesteel.js';

beforeAll(() => install());

const everything = {
  operator: { replicas: 2, disruptionBudget: true },
  image: { pullSecrets: ['pull'] },
  serviceAccount: { restrict: true, others: ['mine'] },
  ingress: { enabled: true },
  metrics: { podMonitor: { enabled: true } },
};
const upgraded = { ingress: { enabled: true }, serviceAccount: { restrict: true }, watchNamespaces: [namespace] };
const set = (values) => ['--set-json', JSON.stringify(values)];
const render = async (values) =>
  parseAllDocuments(await helm('template', 'firesteel', 'charts/firesteel', ...set(values))).map((each) => each.toJS());

test.each([{}, everything])('helm lint --strict passes with %j', async (values) => {
  expect(await helm('lint', '--strict', 'charts/firesteel', ...set(values))).toContain('0 chart(s) failed');
});

test.each([
  [{ jobNamespace: ['a'] }, /jobNamespace/],
  [{ operator: { replicas: 'two' } }, /replicas/],
  [{ redis: { externalUrl: 'redis://:password@host' } }, /externalUrl/],
  [{ operator: { disruptionBudget: true } }, /2 or more/],
])('%j is refused', async (values, reason) => {
  await expect(render(values)).rejects.toThrow(reason);
});

test('the optional objects are there when asked for, and an external Redis replaces ours', async () => {
  const kinds = async (values) => (await render(values)).map((object) => object?.kind);
  expect(await kinds(everything)).toEqual(
    expect.arrayContaining(['PodMonitor', 'PodDisruptionBudget', 'NetworkPolicy', 'ClusterRole']),
  );
  expect(await kinds({ watchNamespaces: ['a'] })).not.toContain('ClusterRole');
  const external = await render({ redis: { externalUrl: 'rediss://cache:6380', existingSecret: 'mine' } });
  expect(external.filter((object) => object?.metadata.name === 'firesteel-redis')).toEqual([]);
  expect(atob(external.find((object) => object?.data?.settings).data.settings)).toContain(
    '"trackerUrl":"rediss://cache:6380"',
  );
});

test('drivers and the operator have no rights that they do not use, and Redis wants its password', async () => {
  const may = async (account, ...what) => {
    const asking = ['auth', 'can-i', '--as', `system:serviceaccount:${account}`, '-n', namespace];
    return (await runInCluster('kubectl', [...asking, ...what])).stdout.trim();
  };
  const [driver, operator] = [`${namespace}:${prefix}-driver`, `${systemNamespace}:${prefix}-operator`];
  expect(await may(driver, 'create', 'pods')).toBe('yes');
  const forbidden = [
    [driver, 'get', 'secrets'],
    [driver, 'create', 'fsapp'],
    [driver, 'create', 'pods', '-n', systemNamespace],
    [operator, 'get', 'secrets'],
  ];
  expect(await Promise.all(forbidden.map((question) => may(...question)))).toEqual(['no', 'no', 'no', 'no']);
  expect(await besideRedis('env', '-u', 'REDISCLI_AUTH', 'redis-cli', 'ping')).toContain('NOAUTH');
});

test('helm test passes, and kubectl explains the fields', async () => {
  expect(await helm('test', release)).toMatch(/Phase: +Succeeded/);
  expect(await kubectl('explain', 'fsapp.spec.executor.instances')).toContain('The number of executors');
});

test('an upgrade updates the CRDs and the operator, and leaves a running application alone', async () => {
  const source = `${gatedProgram} const sc = new SparkContext(); await gate('end'); await sc.range(0, 9).distinct().count(); await sc.stop();`;
  await apply(application('steady', { source }));
  await logWith('steady-driver', 'at gate end');
  const crd = ['crd', 'sparkapplications.firesteel.dev'];
  await kubectl(
    'patch',
    ...crd,
    '--type=json',
    '--patch=[{"op":"remove","path":"/spec/versions/0/additionalPrinterColumns"}]',
  );

  await install(upgraded);
  expect((await get(...crd)).spec.versions[0].additionalPrinterColumns).toBeDefined();
  await openGate('steady', 'end');
  expect(await finished('steady')).toMatchObject({ applicationState: { state: 'COMPLETED' }, submissionAttempts: 1 });
});

test("the chart's values give an application an Ingress, and limit its service accounts", async () => {
  await install(upgraded);
  const operators = () =>
    kubectl('-n', systemNamespace, 'get', 'pods', '-o=name', '-l', 'app.kubernetes.io/component=operator');
  await until('the old operator to go', async () => (await operators()).trim().split('\n').length === 1);
  await apply(application('exposed', { source: `${gatedProgram} await gate('end');` }));
  const { driverInfo } = await statusWhen('exposed', (status) => status.driverInfo?.webUIIngressName);
  expect((await get('ingress', driverInfo.webUIIngressName)).spec.rules[0].host).toBe(
    `exposed.${namespace}.example.com`,
  );

  expect(
    (await runApplication('other-account', { source: '1', driver: { serviceAccount: 'default' } })).errorMessage,
  ).toMatch(/default is not allowed/);
  const source = `${gatedProgram} await new SparkContext({ conf: { 'spark.kubernetes.authenticate.executor.serviceAccountName': 'default' } }).range(0, 2).count();`;
  expect((await runApplication('other-in-code', { source })).errorMessage).toMatch(
    /may use only these service accounts/,
  );
});
