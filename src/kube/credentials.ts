import { readFileSync } from 'node:fs';
import type { RequestOptions } from 'node:https';
import { ConfigError } from '../config/errors.js';
import { messageOf } from '../config/message-of.js';

export interface Credentials {
  server: string;
  /** The pod's own namespace, or the context's. */
  namespace: string;
  /** Asked for again every few seconds, because tokens expire. */
  requestOptions(): Promise<RequestOptions>;
}

const ACCOUNT = '/var/run/secrets/kubernetes.io/serviceaccount';

/** A pod's service account. Drivers use this: importing the client library would add 0.7 s to every application. */
export function podCredentials(): Credentials {
  const { KUBERNETES_SERVICE_HOST: host = '', KUBERNETES_SERVICE_PORT: port = '443' } = process.env;
  const read = (file: string): string => {
    try {
      return readFileSync(`${ACCOUNT}/${file}`, 'utf8');
    } catch (cause) {
      throw new ConfigError(`This pod needs its service account's token mounted: ${messageOf(cause)}`, { cause });
    }
  };
  return {
    server: `https://${host.includes(':') ? `[${host}]` : host}:${port}`,
    namespace: read('namespace'),
    requestOptions: async () => ({ ca: read('ca.crt'), headers: { authorization: `Bearer ${read('token')}` } }),
  };
}

/**
 * What kubectl would use: $KUBECONFIG, ~/.kube/config or the pod's account. A `server` picks the context that
 * points to it, so that one cluster's credentials never go to another unless `context` says so.
 */
export async function kubeconfigCredentials(choice: { server?: string; context?: string } = {}): Promise<Credentials> {
  const server = choice.server
    ? choice.server.includes('://')
      ? choice.server
      : `https://${choice.server}`
    : undefined;
  if (server && !URL.canParse(server)) throw new ConfigError(`'${choice.server}' is not an API server's address.`);
  // Plain HTTP is `kubectl proxy`, which adds the credentials itself.
  if (server?.startsWith('http://')) return { server, namespace: 'default', requestOptions: async () => ({}) };

  const { KubeConfig } = await import('@kubernetes/client-node');
  const config = new KubeConfig();
  try {
    config.loadFromDefault();
  } catch (cause) {
    throw new ConfigError(`The kubeconfig cannot be read: ${messageOf(cause)}`, { cause });
  }
  // Finding nothing, the library makes up a context of this name, for localhost:8080.
  const contexts = config.getContexts().filter(({ name }) => name !== 'loaded-context');
  const current = contexts.filter(({ name }) => name === config.getCurrentContext());
  const serverOf = (cluster: string): string | undefined => URL.parse(config.getCluster(cluster)?.server ?? '')?.href;
  const context = choice.context
    ? contexts.find(({ name }) => name === choice.context)
    : server
      ? [...current, ...contexts].find(({ cluster }) => serverOf(cluster) === new URL(server).href)
      : current[0];
  const cluster = context && config.getCluster(context.cluster);
  if (!context || !cluster) {
    const wanted = choice.context
      ? `context '${choice.context}'`
      : server
        ? `context for ${server}`
        : 'current context';
    throw new ConfigError(`The kubeconfig has no ${wanted}. Set KUBECONFIG, or spark.kubernetes.context.`);
  }
  config.setCurrentContext(context.name);
  return {
    server: server ?? cluster.server,
    namespace: context.namespace ?? 'default',
    async requestOptions() {
      const options: RequestOptions = {};
      await config.applyToHTTPSOptions(options);
      // The library's agents reuse no connection, so only a proxy's is kept.
      if (!cluster.proxyUrl) delete options.agent;
      return options;
    },
  };
}
