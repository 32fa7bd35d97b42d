// The operator on the test cluster: submissions a minute, memory, idle writes, and a small job from apply to end.
// Usage: npx tsx bench/operator.ts [--scale 0.1]
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { KubeApi } from '../src/kube/api.js';
import { kubeconfigCredentials } from '../src/kube/credentials.js';
import { Informer } from '../src/kube/informer.js';
import { resources } from '../src/kube/resources.js';
import { reconcile } from '../src/operator/reconcile.js';
import { readSettings } from '../src/operator/settings.js';
import { driverPodOf, launchOf, secretOf } from '../src/operator/submission.js';
import {
  application,
  deleteApplications,
  get,
  install,
  isClusterNamed,
  kubectl,
  logs,
  namespace,
  prefix,
  spawnInCluster,
  startCluster,
  systemNamespace,
} from '../test/e2e/support/firesteel.js';
import { ensureImage } from '../test/e2e/support/image.js';
import { operatorAsProcess } from '../test/e2e/support/operator-process.js';
import { targetTable } from './support/table.js';

const { values } = parseArgs({ options: { scale: { type: 'string', default: '1' }, inside: { type: 'boolean' } } });
const count = Math.max(1, Math.round(2000 * Number(values.scale)));
const unscheduled = { source: '1', startTimeoutSeconds: 3600, driver: { schedulerName: 'nobody' } };

async function inParallel(total, work) {
  let next = 0;
  await Promise.all(
    Array.from({ length: 16 }, async () => {
      while (next < total) await work(next++);
    }),
  );
}

/** Seconds from the start of `act` until `isDone` holds for an object that the watch brings. */
async function secondsUntil(api, resource, isDone, act) {
  let informer;
  const done = new Promise((resolve, reject) => {
    informer = new Informer(api, {
      resource,
      namespace,
      onChange: (object) => isDone(object) && resolve(),
      onError: reject,
    });
    setTimeout(() => reject(new Error('It did not end in ten minutes.')), 600_000).unref();
  });
  await informer.synced;
  const started = performance.now();
  await Promise.all([act(), done]).finally(() => informer.stop());
  return (performance.now() - started) / 1000;
}

async function smallJob(api, image, round) {
  const securityContext = {
    runAsNonRoot: true,
    allowPrivilegeEscalation: false,
    capabilities: { drop: ['ALL'] },
    seccompProfile: { type: 'RuntimeDefault' },
  };
  const containers = [{ name: 'node', image, command: ['node', '-p', '1'], securityContext }];
  const pod = { metadata: { name: `bare-${round}` }, spec: { restartPolicy: 'Never', containers } };
  const succeeded = ({ metadata, status }) => metadata.name === pod.metadata.name && status.phase === 'Succeeded';
  const bare = await secondsUntil(api, resources.pods, succeeded, () => api.create(resources.pods, namespace, pod));
  await kubectl('delete', 'pod', pod.metadata.name);

  const name = `pi-${round}`;
  const pi = application(name, {
    mainApplicationFile: 'local:///opt/firesteel/examples/pi.ts',
    executor: { instances: 2 },
  });
  const ended = ({ metadata, status }) => metadata.name === name && status?.terminationTime;
  const whole = await secondsUntil(api, resources.applications, ended, () =>
    api.create(resources.applications, namespace, pi),
  );
  if (!(await logs(name)).includes('Pi is roughly 3.1')) throw new Error(`Pi is wrong: ${await logs(name)}`);
  await deleteApplications();
  return { bare, whole };
}

function submissionSeconds(api, group, submit) {
  const submitted = new Set();
  const isLast = ({ metadata, status }) =>
    metadata.name.startsWith(group) &&
    status?.applicationState?.state === 'SUBMITTED' &&
    submitted.add(metadata.name).size === count;
  const create = (n) => api.create(resources.applications, namespace, application(`${group}-${n}`, unscheduled));
  return secondsUntil(api, resources.applications, isLast, () =>
    inParallel(count, async (n) => submit(await create(n))),
  );
}

/** The operator's four writes for one submission, with no watch, cache or queue. */
async function submitBare(api, settings, created) {
  const observed = { application: created, pods: [], now: Date.now(), settings };
  const launch = launchOf(created, reconcile(observed).actions[0].attemptId, settings);
  const pod = await api.create(resources.pods, namespace, driverPodOf(created, launch, settings));
  await api.create(resources.secrets, namespace, secretOf(launch, pod, settings));
  const { status, events } = reconcile({ ...observed, pods: [pod] });
  await api.replace(resources.applications, { ...created, status }, '/status');
  const involvedObject = { kind: 'SparkApplication', namespace, name: launch.name };
  await api.create(resources.events, namespace, { metadata: { generateName: 'bare-' }, involvedObject, ...events[0] });
}

/** The API server's own count of writes to what the operator may write, but for its lease. */
async function writes(api) {
  const counter =
    /^apiserver_request_total\{.*resource="(?:\w*sparkapplications|pods|secrets|services|events)".*verb="(?:POST|PUT|PATCH|DELETE)".* (\S+)$/gm;
  return [...(await text(await api.stream('/metrics', {}))).matchAll(counter)].reduce(
    (sum, [, value]) => sum + Number(value),
    0,
  );
}

async function measure() {
  const image = await install();
  const api = new KubeApi(await kubeconfigCredentials());
  const rounds = [await smallJob(api, image, 1), await smallJob(api, image, 2)];
  const [barePod, pi] = ['bare', 'whole'].map((key) => Math.min(...rounds.map((round) => round[key])));

  const { data } = await get('-n', systemNamespace, 'secret', `${prefix}-operator`);
  const settings = readSettings({ FIRESTEEL_OPERATOR_SETTINGS: atob(data.settings) });
  const operator = await operatorAsProcess();
  try {
    const pid = await operator.start(['taskset', '--cpu-list', '0']);
    const seconds = await submissionSeconds(api, 'operated', () => {});
    await sleep(2000);
    const before = await writes(api);
    await sleep(5000);
    const idleWrites = (await writes(api)) - before;
    const peakMiB = Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) / 1024;
    await operator.kill();
    const bareSeconds = await submissionSeconds(api, 'bare', (created) => submitBare(api, settings, created));
    console.log(
      targetTable([
        { measure: `Submissions a minute, of ${count}`, value: (60 * count) / seconds, unit: '', atLeast: 1500 },
        { measure: "The operator's peak memory", value: peakMiB, unit: ' MiB', atMost: 256 },
        { measure: 'Writes while idle', value: idleWrites, unit: '', atMost: 0 },
        { measure: 'Pi with two executors, to a bare pod', value: pi / barePod, atMost: 4 },
      ]),
    );
    console.log(
      `The operator submits at ${(bareSeconds / seconds).toFixed(2)}× the rate of a bare client that makes the same calls.`,
    );
    console.log(`Pi took ${pi.toFixed(1)} s, and a bare pod ${barePod.toFixed(1)} s.`);
  } finally {
    // A cluster of our own is about to go, with all that is in it.
    if (process.env.KEEP_CLUSTER) await operator.restore().then(deleteApplications);
    else await operator.discard();
  }
}

if (values.inside) await measure();
else {
  const stop = isClusterNamed() ? undefined : await startCluster();
  ensureImage(); // Building it needs the network, which the cluster's namespace lacks.
  const args = [...process.execArgv, ...process.argv.slice(1), '--inside'];
  const child = spawnInCluster(process.execPath, args, { stdio: 'inherit', env: { KEEP_CLUSTER: stop ? '' : 'true' } });
  [process.exitCode] = await once(child, 'exit');
  await stop?.();
}
