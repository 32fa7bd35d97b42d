import { createServer } from 'node:http';
import { hostname } from 'node:os';
import { pino } from 'pino';
import { collectDefaultMetrics } from 'prom-client';
import { ClusterError } from '../config/errors.js';
import { messageOf } from '../config/message-of.js';
import { version } from '../config/package.js';
import { KubeApi } from '../kube/api.js';
import { kubeconfigCredentials } from '../kube/credentials.js';
import { ApplicationController } from './application-controller.js';
import { Election } from './election.js';
import { FirstLists } from './first-lists.js';
import { OperatorMetrics } from './metrics.js';
import { ScheduleController } from './schedule-controller.js';
import { readSettings } from './settings.js';

const settings = readSettings(process.env);
const log = pino({
  level: settings.logLevel,
  base: undefined,
  timestamp: pino.stdTimeFunctions.isoTime,
  formatters: { level: (level) => ({ level }) },
});
const api = new KubeApi(await kubeconfigCredentials());
const stopping = new AbortController();
for (const signal of ['SIGTERM', 'SIGINT']) process.on(signal, () => stopping.abort());

const election = new Election(api, {
  name: settings.lease,
  // The pod's name, so a container that restarts has its lease back at once.
  identity: hostname(),
  durationSeconds: 15,
  onError: (error) => log.warn({ error: messageOf(error) }, 'the lease was not reached'),
});
const leading: { applications?: ApplicationController; schedules?: ScheduleController } = {};
const firstLists = new FirstLists();
const metrics = new OperatorMetrics(
  () => (firstLists.anyComplete ? leading.applications?.objects.all() : undefined),
  () => (leading.applications?.queue.depth ?? 0) + (leading.schedules?.queue.depth ?? 0),
);
collectDefaultMetrics({ register: metrics.registry });

createServer(async (request, response) => {
  const ready = leading.applications ? firstLists.anyComplete : election.reached;
  if (request.url === '/metrics')
    response.setHeader('content-type', metrics.registry.contentType).end(await metrics.registry.metrics());
  else if (request.url === '/healthz') response.end('ok');
  else if (request.url === '/readyz')
    response.writeHead(ready ? 200 : 503).end(ready ? 'ok' : 'not in step with the API server yet');
  else response.writeHead(404).end();
}).listen(settings.port);

log.info({ version, namespaces: settings.namespaces }, 'waiting for the lease');
await election.acquire(stopping.signal);
if (!stopping.signal.aborted) {
  log.info('leading');
  metrics.leader.set(1);
  const assertLeader = (): void => {
    if (!election.isLeader) throw new ClusterError('The operator waits until it has renewed its lease.');
  };
  const around = { api, settings, log, metrics, firstLists, assertLeader };
  const schedules = (leading.schedules = new ScheduleController(around));
  const applications = (leading.applications = new ApplicationController(around, (...change) =>
    schedules.applicationChanged(...change),
  ));

  await election.hold(stopping.signal);
  if (!stopping.signal.aborted) {
    log.error('another replica has the lease');
    process.exit(1);
  }
  await Promise.all([applications.stop(), schedules.stop()]);
}
await election.release();
log.info('stopped');
process.exit(0);
