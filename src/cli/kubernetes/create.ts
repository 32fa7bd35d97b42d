import { randomBytes } from 'node:crypto';
import { messageOf } from '../../config/message-of.js';
import { ownedBy, resources } from '../../kube/resources.js';
import type { Application } from '../../kube/schema/application.js';
import { notify } from '../failure.js';
import type { Cluster } from './cluster.js';
import type { Manifests } from './manifests.js';

/** Each run has a name of its own, so that runs of one program may overlap. */
export const runSuffix = (): string => `-${randomBytes(4).toString('hex').slice(0, 7)}`;

/** Creates an application and its program's ConfigMap, or neither. Deleting the application deletes both. */
export async function create({ api, namespace }: Cluster, manifests: Manifests): Promise<Application> {
  // The ConfigMap goes first: a pod that finds it missing waits for the kubelet's next try.
  const configMap = manifests.configMap && (await api.create(resources.configMaps, namespace, manifests.configMap));
  let application: Application;
  try {
    application = await api.create<Application>(resources.applications, namespace, manifests.application);
  } catch (error) {
    if (configMap) await api.delete(resources.configMaps, configMap).catch(() => {});
    throw error;
  }
  if (configMap) {
    const metadata = { ownerReferences: ownedBy(resources.applications, application) };
    await api.patch(resources.configMaps, configMap, { metadata }).catch((error) => {
      notify(`The ConfigMap ${configMap.metadata.name} will outlive the application: ${messageOf(error)}`);
    });
  }
  notify(`Created ${application.metadata.name} in the namespace ${namespace} at ${api.credentials.server}`);
  return application;
}
