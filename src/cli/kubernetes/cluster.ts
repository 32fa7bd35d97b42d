import type { V1Pod } from '@kubernetes/client-node';
import type { Config } from '../../config/config.js';
import { ArgumentError, ClusterError } from '../../config/errors.js';
import { parseMaster } from '../../config/master.js';
import { messageOf } from '../../config/message-of.js';
import { engineSettings } from '../../config/settings/engine.js';
import { kubernetesSettings } from '../../config/settings/kubernetes.js';
import { ApiError, KubeApi } from '../../kube/api.js';
import { kubeconfigCredentials } from '../../kube/credentials.js';
import { containerName, driverPodName } from '../../kube/names.js';
import { type Json, resources, type Stored } from '../../kube/resources.js';
import type { Application } from '../../kube/schema/application.js';

/** One namespace of the cluster that the settings choose. */
export interface Cluster {
  api: KubeApi;
  namespace: string;
}

export interface Driver extends Stored {
  started: boolean;
  exitCode?: number;
}

/** Turns the API's failures into a cause and a remedy. */
function explained(error: unknown, { api, namespace }: Cluster): unknown {
  const { server } = api.credentials;
  if (!(error instanceof ClusterError)) return error;
  if (!(error instanceof ApiError)) {
    if (!error.cause) return error;
    const cause = messageOf(error.cause).trim().split('\n')[0];
    return new ClusterError(
      `Cannot reach the cluster at ${server} (${cause}). Check that 'kubectl get pods' works, or choose another with --context.`,
    );
  }
  const message = error.message.replace(/\s*\n\s*/g, ' ').replace(/\.$/, '');
  if (error.status === 401)
    return new ClusterError(`The cluster at ${server} does not accept your credentials. Log in to it again.`);
  if (/^namespaces "/.test(message) && error.status === 404) {
    return new ClusterError(`The namespace ${namespace} does not exist. Choose another with --namespace.`);
  }
  if (error.status === 404) {
    return new ClusterError(
      `The cluster at ${server} has no SparkApplication resource of firesteel.dev. Install Firesteel's Helm chart there.`,
    );
  }
  if (error.status === 403) {
    return new ClusterError(
      `The cluster denied the request: ${message}. Ask its administrator for access, or choose another --namespace.`,
    );
  }
  return new ClusterError(`The cluster refused the request: ${message}.`);
}

export async function withCluster<T>(config: Config, work: (cluster: Cluster) => Promise<T>): Promise<T> {
  const master = parseMaster(config.get(engineSettings.master));
  if (master.kind !== 'kubernetes')
    throw new ArgumentError('This command is for Kubernetes. Give --master k8s://, or none.');
  const credentials = await kubeconfigCredentials({
    server: master.server,
    context: config.get(kubernetesSettings.context),
  });
  const cluster = {
    api: new KubeApi(credentials),
    namespace: config.get(kubernetesSettings.namespace) ?? credentials.namespace,
  };
  try {
    return await work(cluster);
  } catch (error) {
    throw explained(error, cluster);
  }
}

/** The application as it is now, or undefined once it is deleted. */
export async function refresh({ api }: Cluster, { metadata }: Application): Promise<Application | undefined> {
  const now = await api.get<Application>(resources.applications, metadata.namespace, metadata.name);
  return now?.metadata.uid === metadata.uid && !now.metadata.deletionTimestamp ? now : undefined;
}

export async function driverOf({ api }: Cluster, { metadata }: Application): Promise<Driver | undefined> {
  const pod = await api.get<Json<V1Pod> & Stored>(resources.pods, metadata.namespace, driverPodName(metadata.name));
  if (!pod?.metadata.ownerReferences?.some(({ uid }) => uid === metadata.uid)) return undefined;
  const state = pod.status?.containerStatuses?.find(({ name }) => name === containerName('driver'))?.state;
  return {
    metadata: pod.metadata,
    started: Boolean(state?.running ?? state?.terminated),
    exitCode: state?.terminated?.exitCode,
  };
}
