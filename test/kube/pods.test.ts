import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Config } from '../../src/config/config.js';
import { driverPodName, fitName, uiServiceName } from '../../src/kube/names.js';
import { buildPod } from '../../src/kube/pod/build.js';
import { driverPodOf, launchOf, secretOf, uiObjectsOf } from '../../src/operator/submission.js';
import { applicationWith, settingsWith } from '../operator/fixtures.js';

function build(spec, changes) {
  const [application, settings] = [applicationWith(spec), settingsWith({ trackerUrl: 'redis://ours', ...changes })];
  const launch = launchOf(application, 'spark-1', settings);
  const driver = driverPodOf(application, launch, settings);
  const identity = { metadata: { name: 'job-exec-1' }, env: [], ipVariable: 'IP', secretVariables: [] };
  const executor = buildPod(launch, 'executor', new Config(launch.conf), identity);
  return {
    launch,
    driver,
    executor,
    secret: secretOf(launch, driver, settings),
    ...uiObjectsOf(application, launch, settings),
  };
}
const mainOf = (pod) => pod.spec.containers[0];
const variable = (pod, name) => mainOf(pod).env.find((each) => each.name === name)?.value;

test('pods have the names and labels that other tools rely on, no Service variables, and only the driver a token', () => {
  const { driver, executor } = build({ driver: { labels: { team: 'a', 'spark-role': 'mine' } } });
  expect(driver.metadata).toMatchObject({
    name: 'job-driver',
    labels: { team: 'a', 'spark-role': 'driver', 'spark-app-selector': 'spark-1', 'firesteel.dev/app-name': 'job' },
  });
  expect([mainOf(driver).name, mainOf(executor).name]).toEqual([
    'spark-kubernetes-driver',
    'spark-kubernetes-executor',
  ]);
  expect(driver.spec).toMatchObject({ enableServiceLinks: false, automountServiceAccountToken: true });
  expect(executor.spec).toMatchObject({ enableServiceLinks: false, automountServiceAccountToken: false });
});

test('any name gives valid labels and Services, and two names give two', () => {
  const word = fc.stringMatching(/^[a-z0-9]([-a-z0-9]{0,70}[a-z0-9])?$/, { size: 'large' });
  const property = fc.property(fc.array(word, { minLength: 1, maxLength: 3 }), (words) => {
    const name = words.join('.');
    for (const made of [fitName(name), driverPodName(name)])
      expect(made).toMatch(/^(?=.{1,63}$)(?!.*(\.\W|\W\.))[a-z0-9]([-.a-z0-9]*[a-z0-9])?$/);
    expect(uiServiceName(name)).toMatch(/^[a-z][-a-z0-9]{0,55}-ui-svc$/);
    expect(driverPodName(`${name}a`)).not.toBe(driverPodName(`${name}b`));
  });
  fc.assert(property, { seed: 63 });
});

test.each([
  [{}, { requests: { cpu: '1', memory: '1408Mi' }, limits: { memory: '1408Mi' } }],
  [{ executor: { memory: '512m', cores: 2 } }, { requests: { cpu: '2', memory: '896Mi' } }],
  [{ executor: { memory: '1.5Gi', memoryOverhead: '64' } }, { limits: { memory: '1600Mi' } }],
  [{ executor: { memory: '10g' }, memoryOverheadFactor: '0.5' }, { limits: { memory: '15360Mi' } }],
  [{ executor: { cores: 4, coreLimit: '1500m' } }, { requests: { cpu: '1.5' }, limits: { cpu: '1500m' } }],
  [{ executor: { gpu: { name: 'nvidia.com/gpu', quantity: 2 } } }, { limits: { 'nvidia.com/gpu': '2' } }],
  [
    { sparkConf: { 'spark.executor.memory': '2g', 'spark.executor.cores': '3' }, executor: { cores: 2 } },
    { requests: { cpu: '2', memory: '2432Mi' } },
  ],
])('%j sizes an executor', (spec, resources) => {
  expect(mainOf(build(spec).executor).resources).toMatchObject(resources);
});

test('fields win over settings, those over the template, and that over the chart', () => {
  const template = {
    spec: {
      containers: [{ name: 'main', image: 'template', stdin: true }, { name: 'proxy' }],
      runtimeClassName: 'gvisor',
    },
  };
  const sparkConf = { 'spark.kubernetes.container.image': 'setting' };
  const specs = [
    {},
    { driver: { template } },
    { driver: { template }, sparkConf },
    { sparkConf, image: 'field' },
    { image: 'field', driver: { image: 'role' } },
  ];
  expect(specs.map((spec) => mainOf(build(spec).driver).image)).toEqual([
    'firesteel:1',
    'template',
    'setting',
    'field',
    'role',
  ]);
  expect(build(specs[1]).driver.spec).toMatchObject({
    runtimeClassName: 'gvisor',
    containers: [{ name: 'spark-kubernetes-driver', stdin: true }, { name: 'proxy' }],
  });
});

test.each(['driver', 'executor'])("the %s's pod settings reach its pod", (role) => {
  const same = {
    affinity: { nodeAffinity: {} },
    tolerations: [{ key: 'spot' }],
    schedulerName: 'other',
    priorityClassName: 'low',
    terminationGracePeriodSeconds: 0,
    hostAliases: [{ ip: '::1' }],
    dnsConfig: { searches: ['x'] },
    hostNetwork: true,
    shareProcessNamespace: true,
  };
  const own = {
    ...same,
    nodeSelector: { b: '2' },
    serviceAccount: 'mine',
    podSecurityContext: { runAsUser: 0 },
    initContainers: [{ name: 'i' }],
    sidecars: [{ name: 's' }],
    envFrom: [{ prefix: 'X' }],
  };
  expect(build({ [role]: own, nodeSelector: { a: '1' }, imagePullSecrets: ['pull'] })[role].spec).toMatchObject({
    ...same,
    nodeSelector: { a: '1', b: '2' },
    serviceAccountName: 'mine',
    imagePullSecrets: [{ name: 'pull' }],
    initContainers: [{ name: 'i' }, { name: 's', restartPolicy: 'Always' }],
    containers: [{ envFrom: [{ prefix: 'X' }], securityContext: { runAsNonRoot: false } }],
  });
});

test('a role gets only the volumes that it mounts, and spark-local-dir-* is scratch', () => {
  const volumes = [{ name: 'claim' }, { name: 'spark-local-dir-1' }, { name: 'spark-local-dir-2' }];
  const { driver, executor } = build({ volumes, driver: { volumeMounts: [{ name: 'claim', mountPath: '/data' }] } });
  expect([driver, executor].map((pod) => pod.spec.volumes.some(({ name }) => name === 'claim'))).toEqual([true, false]);
  expect(variable(executor, 'SPARK_LOCAL_DIRS')).toBe('/var/data/spark-local-dir-1,/var/data/spark-local-dir-2');
});

test('settings, arguments and passwords are in no pod spec, and variables from settings are not expanded', () => {
  const { driver, executor, secret } = build({
    arguments: ['private-argument'],
    hadoopConf: { 'fs.s3a.secret.key': 'private-key' },
    sparkConf: { 'spark.kubernetes.driverEnv.A': '$(HOME)', 'spark.executorEnv.B': 'private-value' },
  });
  expect(JSON.stringify([driver, executor])).not.toMatch(/private|hunter2/);
  expect(JSON.stringify(secret)).toMatch(/private-argument.*spark\.hadoop\.fs\.s3a\.secret\.key.*hunter2/);
  expect(variable(driver, 'A')).toBe('$$(HOME)');
});

test("the chart's Redis password does not go to a Redis that the application names", () => {
  expect(JSON.stringify(build({ sparkConf: { 'spark.shuffle.tracker.url': 'redis://theirs' } }).secret)).not.toContain(
    'hunter2',
  );
});

test.each([
  { driver: { serviceAccount: 'admin' } },
  { executor: { template: { spec: { serviceAccountName: 'admin' } } } },
  { sparkConf: { 'spark.kubernetes.authenticate.executor.serviceAccountName': 'admin' } },
])('a service account outside the list is refused: %j', (spec) => {
  expect(() => build(spec, { allowedServiceAccounts: ['firesteel-driver'] })).toThrow(/admin is not allowed/);
});

test('monitoring marks only the roles that it names', () => {
  const { driver, executor, launch } = build({
    monitoring: { exposeExecutorMetrics: true, prometheus: { port: 9100 } },
  });
  expect(executor.metadata).toMatchObject({
    labels: { 'firesteel.dev/metrics': 'true' },
    annotations: { 'prometheus.io/port': '9100' },
  });
  expect([mainOf(executor).ports, launch.conf['spark.metrics.executor.port']]).toEqual([
    [{ name: 'metrics', containerPort: 9100 }],
    '9100',
  ]);
  expect(driver.metadata.labels).not.toHaveProperty(['firesteel.dev/metrics']);
});

test('the UI gets a Service and an Ingress, unless it is off', () => {
  const { service, ingress } = build(
    { sparkUIOptions: { servicePort: 80, serviceType: 'NodePort' } },
    { ingress: { host: '{name}.{namespace}.test' } },
  );
  expect(service.spec).toMatchObject({ type: 'NodePort', ports: [{ port: 80, targetPort: 4040 }] });
  expect(ingress.spec.rules[0].host).toBe('job.jobs.test');
  expect(build({ sparkConf: { 'spark.ui.enabled': 'false' } }).service).toBeUndefined();
});
