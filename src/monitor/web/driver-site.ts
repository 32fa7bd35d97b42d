import type { Server } from 'node:http';
import type { Config } from '../../config/config.js';
import { monitorSettings } from '../../config/settings/monitor.js';
import type { Controls } from '../monitor.js';
import { summaryOf } from '../rest/applications.js';
import { RequestError } from '../rest/request.js';
import { jobOf } from '../rest/routes.js';
import type { Application } from '../status/application.js';
import { listenAddress } from './listen-address.js';
import { APPLICATION_PATH, applicationOf, type Catalog, createSite, parametersOf } from './site.js';

/** The driver's site: its one application, with metrics and a way to cancel a job. */
export async function driverSite(config: Config, application: Application, controls: Controls): Promise<Server> {
  const catalog: Catalog = {
    live: true,
    list: async () => (application.start ? [{ ...summaryOf(application)!, updated: Date.now() }] : []),
    open: async (appId) => (appId === application.start?.appId ? application : undefined),
  };
  const site = createSite(config, catalog, listenAddress(config) !== undefined);

  site.post(`${APPLICATION_PATH}/jobs/:jobId/cancel`, async (request, reply) => {
    const { killEnabled } = monitorSettings;
    if (!config.get(killEnabled)) throw new RequestError(403, `cancelling is turned off by ${killEnabled.key}`);
    // A page of another site cannot add a header without asking first, and we never agree.
    if (!request.headers['x-requested-by']) throw new RequestError(403, 'cancelling needs an X-Requested-By header');
    const parameters = parametersOf(request);
    const { start, end } = jobOf(await applicationOf(catalog, parameters), parameters);
    if (end) throw new RequestError(409, `job ${start.jobId} has already ended`);
    controls.cancelJob(start.jobId);
    return reply.code(202).send({ jobId: start.jobId });
  });

  site.get(`${APPLICATION_PATH}/logs`, async () => {
    throw new RequestError(404, 'event logs are served by firesteel history');
  });

  if (config.get(monitorSettings.prometheus)) {
    const scrapes = {
      '/metrics': 'driverMetrics',
      '/metrics/prometheus': 'driverMetrics',
      '/metrics/executors/prometheus': 'sparkExecutorMetrics',
    } as const;
    for (const [path, scrape] of Object.entries(scrapes)) {
      site.get(path, async (_, reply) => {
        const metrics = await import('../metrics.js');
        return reply.type(metrics.METRICS_TYPE).send(await metrics[scrape](application));
      });
    }
  }
  await site.ready();
  return site.server;
}
