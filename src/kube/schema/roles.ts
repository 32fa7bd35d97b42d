import type * as k8s from '@kubernetes/client-node';
import { z } from 'zod';
import { cpu, embedded, ignored, jvmOnly, memory, name, port, stringMap, whole } from './fields.js';

const path = z.string().min(1).describe('The folder in which its keys appear as files.');

// prettier-ignore
const common = {
  cores: whole(1).max(1024).describe('CPU cores, and in an executor the number of task threads. Unset, 1.'),
  coreRequest: cpu.describe('The CPU to request, such as `500m`. Unset, `cores`.'),
  coreLimit: cpu.describe('The CPU limit. Unset, there is none.'),
  memory: memory.describe("The driver's heap, or what an executor may use for shuffles and the cache: `512m` or `512Mi`. Unset, `1g`."),
  memoryOverhead: memory.describe("Added to `memory` for the pod's request and limit. Unset, `memoryOverheadFactor` of it and at least `384m`."),
  gpu: z.object({
    name: name.describe("The resource's name, such as `nvidia.com/gpu`."),
    quantity: whole(1).describe('How many each pod gets.'),
  }).describe('Devices to request.'),
  image: z.string().min(1).describe('The image, in place of `spec.image`.'),
  env: z.array(embedded<k8s.V1EnvVar>()).describe('Environment variables, as in a container.'),
  envFrom: z.array(embedded<k8s.V1EnvFromSource>()).describe('Secrets and ConfigMaps to take variables from, as in a container.'),
  envVars: stringMap.describe('Environment variables, by name.'),
  envSecretKeyRefs: z.record(z.string(), z.object({
    name: name.describe("The Secret's name."),
    key: name.describe('The key in it.'),
  })).describe('Environment variables from Secrets, by name.'),
  labels: stringMap.describe("The pod's labels."),
  annotations: stringMap.describe("The pod's annotations."),
  serviceAccount: name.describe("The service account. Unset, the driver has the chart's and executors have the driver's, without its token."),
  volumeMounts: z.array(embedded<k8s.V1VolumeMount>()).describe('Where to mount `spec.volumes`, as in a container.'),
  configMaps: z.array(z.object({ name: name.describe("The ConfigMap's name."), path })).describe('ConfigMaps to mount.'),
  secrets: z.array(z.object({
    name: name.describe("The Secret's name."),
    path,
    secretType: z.enum(['Generic', 'GCPServiceAccount', 'HadoopDelegationToken']).describe('The last two also set `GOOGLE_APPLICATION_CREDENTIALS` or `HADOOP_TOKEN_FILE_LOCATION`.').optional(),
  })).describe('Secrets to mount.'),
  affinity: embedded<k8s.V1Affinity>().describe('Affinity rules, as in a pod.'),
  tolerations: z.array(embedded<k8s.V1Toleration>()).describe('Tolerations, as in a pod.'),
  nodeSelector: stringMap.describe('Labels that the node must have, beside those of `spec.nodeSelector`.'),
  schedulerName: name.describe('The scheduler that places the pod.'),
  priorityClassName: name.describe("The pod's PriorityClass."),
  securityContext: embedded<k8s.V1SecurityContext>().describe("The main container's security context, laid over defaults that pass the `restricted` level."),
  podSecurityContext: embedded<k8s.V1PodSecurityContext>().describe("The pod's security context."),
  initContainers: z.array(embedded<k8s.V1Container>()).describe('Containers that run to their end before the main one starts.'),
  sidecars: z.array(embedded<k8s.V1Container>()).describe('Containers that run beside the main one, and are stopped when it ends.'),
  terminationGracePeriodSeconds: whole(0).describe('The time between SIGTERM and SIGKILL.'),
  lifecycle: embedded<k8s.V1Lifecycle>().describe("The main container's hooks."),
  ports: z.array(z.object({
    name: name.describe("The port's name."),
    protocol: z.enum(['TCP', 'UDP', 'SCTP']).describe('Unset, TCP.').optional(),
    containerPort: port.describe("The port's number."),
  })).describe('More ports to declare on the main container.'),
  hostNetwork: z.boolean().describe("Whether the pod uses its node's network."),
  hostAliases: z.array(embedded<k8s.V1HostAlias>()).describe('Entries for `/etc/hosts`, as in a pod.'),
  dnsConfig: embedded<k8s.V1PodDNSConfig>().describe('DNS settings, as in a pod.'),
  shareProcessNamespace: z.boolean().describe("Whether the pod's containers see each other's processes."),
  template: embedded<k8s.V1PodTemplateSpec>().describe('A pod template that the other fields are laid over. Its main container is the one named `spark-kubernetes-driver` or `spark-kubernetes-executor`, else the first.'),
  javaOptions: jvmOnly(z.string()),
};

const noService = "executors reach the driver at its pod's address, with no Service";

export const driverSchema = z
  .object({
    ...common,
    podName: ignored(z.string(), 'the driver pod is always named after the application'),
    kubernetesMaster: ignored(z.string(), 'the driver uses the API server of its own cluster'),
    serviceAnnotations: ignored(stringMap, noService),
    serviceLabels: ignored(stringMap, noService),
  })
  .partial();

export const executorSchema = z
  .object({
    instances: whole(1).describe('The number of executors. A change applies to the running application. Unset, 2.'),
    deleteOnTermination: z.boolean().describe('Whether executor pods that have ended are deleted. Unset, true.'),
    ...common,
  })
  .partial();

export type RoleSpec = z.infer<typeof driverSchema> & z.infer<typeof executorSchema>;
