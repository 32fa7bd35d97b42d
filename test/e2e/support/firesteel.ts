import { setTimeout as sleep } from 'node:timers/promises';
import { onTestFinished } from 'vitest';
import { outputOf } from './cluster.js';
import { ensureImage } from './image.js';

export * from './cluster.js';

/** Test runs that share a cluster each take a name, and with it a release and namespaces of their own. */
export const release = process.env.FIRESTEEL_E2E_NAME ?? 'firesteel';
if (release === 'kube') throw new Error("FIRESTEEL_E2E_NAME=kube would take over the cluster's own kube-system.");
/** What the names of the chart's objects start with. */
export const prefix = release.includes('firesteel') ? release : `${release}-firesteel`;
export const systemNamespace = `${release}-system`;
/** Prepared by the chart. Like the other two, it enforces the `restricted` level. */
export const namespace = `${release}-jobs`;
/** Watched by the operator, but not prepared. */
export const bareNamespace = `${release}-bare`;

/** kubectl, in the jobs' namespace unless the arguments name another. It throws if kubectl fails. */
export const kubectl = (...args) => outputOf('kubectl', ['--namespace', namespace, ...args]);
export const helm = (...args) => outputOf('helm', ['--namespace', systemNamespace, ...args]);
export const get = async (...args) =>
  JSON.parse((await kubectl('get', '--ignore-not-found', '-o=json', ...args)) || 'null');
export const logs = (name) => kubectl('logs', `${name}-driver`);
/** Runs a command in the pod of the chart's Redis. */
export const besideRedis = (...command) =>
  kubectl('-n', systemNamespace, 'exec', `deployment/${prefix}-redis`, '--', ...command);
export const podsOf = async (name) => (await get('pods', '-l', `firesteel.dev/app-name=${name}`))?.items ?? [];

/** Builds the image and installs the chart, unless that is done already. `values` are laid over the tests' own. */
export async function install(values = {}) {
  const image = ensureImage();
  const [, repository, tag] = /^(.*):([^:]*)$/.exec(image);
  const ours = {
    image: { repository, tag },
    jobNamespaces: [namespace],
    // The default, all namespaces, would take in those of other runs.
    watchNamespaces: process.env.FIRESTEEL_E2E_NAME ? [bareNamespace] : [],
    operator: { resources: { requests: { cpu: '10m' } } },
    redis: {
      resources: { requests: { cpu: '10m' } },
      ...(process.env.FIRESTEEL_E2E_KUBECONFIG ? {} : { image: 'localhost/redis:test' }),
    },
  };
  const wanted = JSON.stringify([ours, values]);
  const installed = await helm('status', release, '-o=json').then(JSON.parse, () => undefined);
  if (installed?.info.status === 'deployed' && installed.info.description === wanted) return image;

  const labels = { 'pod-security.kubernetes.io/enforce': 'restricted' };
  const namespaces = [systemNamespace, namespace, bareNamespace];
  await applyForGood(
    ...namespaces.map((name) => ({ apiVersion: 'v1', kind: 'Namespace', metadata: { name, labels } })),
  );
  const sets = [ours, values].flatMap((each) => ['--set-json', JSON.stringify(each)]);
  const flags = [
    '--install',
    '--take-ownership',
    '--force-conflicts',
    '--wait',
    '--timeout=10m',
    '--description',
    wanted,
  ];
  await helm('upgrade', release, 'charts/firesteel', ...flags, ...sets);
  return image;
}

const asList = (items) => ({
  input: JSON.stringify({ apiVersion: 'v1', kind: 'List', items: items.map(inNamespace) }),
});
const inNamespace = (object) => ({ ...object, metadata: { namespace, ...object.metadata } });
export const applyForGood = (...objects) => outputOf('kubectl', ['apply', '-f', '-'], asList(objects));

/** Applies objects, and deletes them when the current test ends. */
export async function apply(...objects) {
  await applyForGood(...objects);
  onTestFinished(
    () => outputOf('kubectl', ['delete', '--ignore-not-found', '--wait=false', '-f', '-'], asList(objects)),
    120_000,
  );
}

/** A SparkApplication whose pods request little, because requests count against the test cluster's two cores. */
export function application(name, { driver, executor, ...spec }) {
  const small = { coreRequest: '10m', memory: '256m', memoryOverhead: '128m' };
  return {
    apiVersion: 'firesteel.dev/v1',
    kind: 'SparkApplication',
    metadata: { name },
    spec: { ...spec, driver: { ...small, ...driver }, executor: { instances: 1, ...small, ...executor } },
  };
}

/** Asks until `probe` gives something truthy, and gives that. */
export async function until(what, probe, seconds = 240) {
  const deadline = Date.now() + seconds * 1000;
  for (;;) {
    const value = await probe();
    if (value) return value;
    if (Date.now() > deadline)
      throw new Error(`Waited ${seconds} s for ${what}.\n${await kubectl('get', 'fsapp,pods')}`);
    await sleep(700);
  }
}

/** Waits for a status that passes the test, and gives it. An application that finishes without one is an error. */
export function statusWhen(name, test) {
  return until(`the status of ${name} to pass ${test}`, async () => {
    const { metadata, status } = await get('fsapp', name);
    if (status?.observedGeneration !== metadata.generation) return undefined;
    if (test(status)) return status;
    if (status.terminationTime) throw new Error(`${name} finished early: ${JSON.stringify(status.applicationState)}`);
  });
}

/** Waits for either outcome as a pipeline would, and gives the status. */
export async function finished(name) {
  await kubectl('wait', '--for=condition=Finished', '--timeout=400s', `fsapp/${name}`);
  return (await get('fsapp', name)).status;
}

/** Applies an application and waits for its end. */
export async function runApplication(name, spec) {
  await apply(application(name, spec));
  const status = await finished(name);
  return { ...status.applicationState, status, log: await logs(name).catch(() => '') };
}

/** Removes every application, and waits for their pods to go. */
export async function deleteApplications() {
  await kubectl('delete', 'scheduledfsapp,fsapp', '--all', '--wait=false');
  await until('the pods to go', async () => !(await kubectl('get', 'pods', '-o=name', '-l', 'spark-role')));
}

export const eventsOf = async (name) =>
  (await get('events', '--field-selector', `involvedObject.name=${name}`))?.items.map(
    ({ reason, message }) => `${reason}: ${message}`,
  ) ?? [];

export const edit = (name, spec) =>
  kubectl('patch', 'fsapp', name, '--type=merge', '--patch', JSON.stringify({ spec }));

/** The start of a program that can wait, with `await gate('name')`, until the test calls `openGate`. */
export const gatedProgram = `
import { existsSync } from 'node:fs';
import { hostname } from 'node:os';
import { SparkContext } from 'firesteel';
async function gate(name: string) {
  console.log('at gate ' + name);
  while (!existsSync(name)) await new Promise((resolve) => setTimeout(resolve, 100));
}
`;

export const openGate = (name, gate) => kubectl('exec', `${name}-driver`, '--', 'touch', gate);

/** Waits for a pod's log to hold the text, and gives the log. */
export function logWith(pod, text) {
  return until(`'${text}' in the log of ${pod}`, async () => {
    const failed = (await get('pod', pod))?.status.phase === 'Failed';
    const log = await kubectl('logs', pod).catch(() => '');
    if (failed && !log.includes(text)) throw new Error(`${pod} failed:\n${log}`);
    return log.includes(text) && log;
  });
}
