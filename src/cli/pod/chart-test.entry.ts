// What `helm test` runs: one small application with a shuffle, through the operator and Redis.
import { setTimeout as sleep } from 'node:timers/promises';
import { KubeApi } from '../../kube/api.js';
import { podCredentials } from '../../kube/credentials.js';
import { resources } from '../../kube/resources.js';
import type { Application, ApplicationSpec } from '../../kube/schema/application.js';
import { failPod } from './termination.js';

const source = `
import { SparkContext } from 'firesteel';
const sc = new SparkContext();
const sums = await sc.range(0, 100, 1, 4).map((n) => [n % 2, n]).reduceByKey((a, b) => a + b).collectAsMap();
if (sums.get(0) !== 2450 || sums.get(1) !== 2500) throw new Error('The sums are wrong.');
await sc.stop();
`;
const small = { coreRequest: '50m', memory: '128m' };
const spec: ApplicationSpec = {
  source,
  driver: small,
  executor: { ...small, instances: 1 },
  activeDeadlineSeconds: 240,
  timeToLiveSeconds: 600,
};

const api = new KubeApi(podCredentials());
const { namespace } = api.credentials;
const created = await api.create<Application>(resources.applications, namespace, {
  metadata: { generateName: 'helm-test-' },
  spec,
});
const { name } = created.metadata;
for (const deadline = Date.now() + 270_000; Date.now() < deadline; await sleep(1000)) {
  const outcome = (await api.get<Application>(resources.applications, namespace, name))?.status?.applicationState;
  if (outcome?.state === 'FAILED') failPod(`${name} failed: ${outcome.errorMessage}`);
  if (outcome?.state === 'COMPLETED') {
    await api.delete(resources.applications, created);
    console.log(`${name} completed.`);
    process.exit(0);
  }
}
failPod(`${name} did not finish. Is the operator running?`);
