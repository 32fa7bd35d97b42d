import { fastify, type FastifyInstance, type FastifyReply, type FastifyRequest } from 'fastify';
import type { Config } from '../../config/config.js';
import { messageOf } from '../../config/message-of.js';
import { version } from '../../config/package.js';
import { monitorSettings } from '../../config/settings/monitor.js';
import { applicationData, type ApplicationSummary, chooseApplications } from '../rest/applications.js';
import { found, Page, Parameters, RequestError } from '../rest/request.js';
import { applicationRoutes } from '../rest/routes.js';
import type { Application } from '../status/application.js';
import { servePages } from './pages.js';
import { hostRefusal } from './trusted-host.js';

/** What a site shows: the one application of a driver, or those of a history server. */
export interface Catalog {
  live: boolean;
  list(): Promise<ApplicationSummary[]>;
  open(appId: string): Promise<Application | undefined>;
}

/** The reply of `/api/v1/version`. */
export interface SiteInfo {
  spark: string;
  live: boolean;
  killEnabled: boolean;
}

export const APPLICATION_PATH = '/api/v1/applications/:appId';

const guardHeaders = {
  'content-security-policy': "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
  'cross-origin-resource-policy': 'same-origin',
  'x-content-type-options': 'nosniff',
  'referrer-policy': 'no-referrer',
  'cache-control': 'no-cache',
};

export function parametersOf({ query, params }: FastifyRequest): Parameters {
  return new Parameters({ ...(query as object), ...(params as object) });
}

export async function applicationOf(catalog: Catalog, parameters: Parameters): Promise<Application> {
  const appId = parameters.text('appId')!;
  return found(await catalog.open(appId), `application: ${appId}`);
}

/** The pages and the REST API. The caller may add routes before it starts the server. */
export function createSite(config: Config, catalog: Catalog, onLoopback: boolean): FastifyInstance {
  const base = config.get(monitorSettings.proxyBase);
  const site = fastify({
    routerOptions: { ignoreTrailingSlash: true, maxParamLength: 1024 },
    bodyLimit: 1024,
    rewriteUrl: ({ url = '/' }) => (base && url.startsWith(`${base}/`) ? url.slice(base.length) : url),
    frameworkErrors: (error, _, reply) => refuse(reply, error),
    // No route has a schema, and the default compilers take longer to load than all the rest.
    schemaController: { compilersFactory: { buildValidator: unused, buildSerializer: unused } },
  });
  site.addHook('onRequest', async (request, reply) => {
    reply.headers(guardHeaders);
    const refusal = hostRefusal(config, onLoopback, request.headers.host);
    if (refusal) throw new RequestError(403, refusal);
  });
  site.setErrorHandler((error, _, reply) => refuse(reply, error));
  site.setNotFoundHandler((request, reply) =>
    // Pages use relative addresses, which need the slash.
    request.url === base
      ? reply.redirect(`${base}/`)
      : refuse(reply, new RequestError(404, `unknown route: ${request.method} ${request.url.slice(0, 200)}`)),
  );
  const get = (path: string, answer: (parameters: Parameters) => Promise<unknown>): unknown =>
    site.get(path, async (request, reply) => {
      const result = await answer(parametersOf(request));
      return result instanceof Page ? reply.header('x-total-count', result.total).send(result.items) : result;
    });

  const killEnabled = catalog.live && config.get(monitorSettings.killEnabled);
  get('/api/v1/version', async (): Promise<SiteInfo> => ({ spark: version, live: catalog.live, killEnabled }));
  get('/api/v1/applications', async (parameters) =>
    Page.of(chooseApplications(await catalog.list(), parameters), parameters, applicationData),
  );
  for (const [path, route] of Object.entries(applicationRoutes)) {
    get(APPLICATION_PATH + path, async (parameters) => {
      const application = await applicationOf(catalog, parameters);
      return route(application, parameters, application.ended ?? (catalog.live ? Date.now() : application.updated));
    });
  }
  servePages(site);
  return site;
}

function unused(): never {
  throw new Error('Routes here have no schemas.');
}

/** Reasons go out as plain text, as Spark's do. */
function refuse(reply: FastifyReply, error: unknown): void {
  const { statusCode = 500 } = error as { statusCode?: number };
  void reply.headers(guardHeaders).code(statusCode).type('text/plain; charset=utf-8').send(messageOf(error));
}
