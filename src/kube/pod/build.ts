import type { V1Container, V1EnvVar, V1ObjectMeta, V1PodSpec, V1ResourceRequirements } from '@kubernetes/client-node';
import type { Config } from '../../config/config.js';
import type { Setting } from '../../config/setting.js';
import { engineSettings as engine } from '../../config/settings/engine.js';
import { kubernetesSettings as kubernetes, roleSettings } from '../../config/settings/kubernetes.js';
import { type Launch, paths } from '../launch.js';
import { annotations, containerName, fitName, labels, type Role } from '../names.js';
import type { RoleSpec } from '../schema/roles.js';
import { metricsPortKey, uiPortOf } from './conf.js';
import { storageOf } from './volumes.js';

const MIB = 2 ** 20;

export interface NewPod {
  metadata: V1ObjectMeta;
  spec: V1PodSpec;
}

/** What only the caller knows about a pod. It wins over all that the manifest says. */
export interface PodIdentity {
  metadata: V1ObjectMeta;
  env: V1EnvVar[];
  /** The variable that gets the pod's address. */
  ipVariable: string;
  /** The variables that come from the attempt's Secret, under the same names. */
  secretVariables: string[];
}

/** A whole pod. From weakest to strongest: the chart's defaults, the template, settings, the manifest's fields. */
export function buildPod(launch: Launch, role: Role, config: Config, identity: PodIdentity): NewPod {
  const { spec, defaults } = launch;
  const own: RoleSpec = spec[role] ?? {};
  const settings = roleSettings[role];
  const template: Partial<V1PodSpec> = own.template?.spec ?? {};
  const base = template.containers?.find(({ name }) => name === containerName(role)) ?? template.containers?.[0];
  const others = template.containers?.filter((container) => container !== base) ?? [];
  // As init containers that restart, sidecars are stopped by the kubelet when the main container ends.
  const sidecars = own.sidecars?.map((sidecar) => ({ ...sidecar, restartPolicy: 'Always' }));
  const initContainers = joined(template.initContainers, own.initContainers, sidecars);
  const storage = storageOf(launch, role, config, {
    main: joined(base?.volumeMounts, own.volumeMounts),
    others: [...others, ...initContainers].flatMap((container) => container.volumeMounts ?? []),
  });
  const metricsPort = Number(config.entries[metricsPortKey(role)]) || undefined;
  const uiPort = role === 'driver' ? uiPortOf(config) : undefined;
  const { heapMiB, resources } = sizeOf(role, own, config, base?.resources);
  const securityContext = { ...base?.securityContext, ...own.securityContext };
  const podSecurityContext = { ...template.securityContext, ...own.podSecurityContext };

  const main: V1Container = {
    ...base,
    name: containerName(role),
    image:
      own.image ??
      config.get(settings.image) ??
      spec.image ??
      config.get(kubernetes.image) ??
      base?.image ??
      defaults.image,
    imagePullPolicy:
      spec.imagePullPolicy ?? config.get(kubernetes.pullPolicy) ?? base?.imagePullPolicy ?? defaults.imagePullPolicy,
    command: [
      'node',
      ...(role === 'driver' ? [`--max-old-space-size=${heapMiB}`] : []),
      `${paths.entries}/${role}-pod.js`,
    ],
    args: undefined,
    workingDir: paths.workDir,
    env: lastOfEachName([
      ...joined(base?.env, variablesOf(role, own, config), own.env, identity.env),
      { name: 'SPARK_LOCAL_DIRS', value: storage.scratchDirs.join(',') },
      { name: identity.ipVariable, valueFrom: { fieldRef: { fieldPath: 'status.podIP' } } },
      ...identity.secretVariables.map((name) => fromSecret(name, launch.secretName, name)),
    ]),
    envFrom: joined(base?.envFrom, own.envFrom),
    ports: lastOfEachName([
      ...(uiPort ? [{ name: 'spark-ui', containerPort: uiPort }] : []),
      ...(metricsPort ? [{ name: 'metrics', containerPort: metricsPort }] : []),
      ...joined(base?.ports, own.ports),
    ]),
    resources,
    volumeMounts: storage.mounts,
    lifecycle: own.lifecycle ?? base?.lifecycle,
    terminationMessagePath: '/dev/termination-log',
    terminationMessagePolicy: 'FallbackToLogsOnError',
    securityContext: {
      runAsNonRoot:
        podSecurityContext.runAsNonRoot ?? (securityContext.runAsUser ?? podSecurityContext.runAsUser) !== 0,
      ...(!securityContext.privileged && { allowPrivilegeEscalation: false, capabilities: { drop: ['ALL'] } }),
      ...securityContext,
    },
  };

  const hostNetwork = own.hostNetwork ?? template.hostNetwork;
  const pullSecrets = spec.imagePullSecrets ?? config.get(kubernetes.pullSecrets) ?? defaults.imagePullSecrets;
  return {
    metadata: {
      ...identity.metadata,
      labels: {
        ...own.template?.metadata?.labels,
        ...family(config, settings.labels),
        ...own.labels,
        ...(metricsPort && { [labels.metrics]: 'true' }),
        ...identity.metadata.labels,
        [labels.role]: role,
        [labels.attempt]: launch.attemptId,
        [labels.application]: fitName(launch.name),
      },
      annotations: {
        ...(metricsPort && {
          'prometheus.io/scrape': 'true',
          'prometheus.io/port': `${metricsPort}`,
          'prometheus.io/path': '/metrics',
        }),
        ...own.template?.metadata?.annotations,
        ...family(config, settings.annotations),
        ...own.annotations,
        ...identity.metadata.annotations,
        [annotations.application]: launch.name,
      },
    },
    spec: {
      enableServiceLinks: false,
      automountServiceAccountToken: role === 'driver',
      ...(hostNetwork && { hostNetwork, dnsPolicy: 'ClusterFirstWithHostNet' }),
      ...template,
      restartPolicy: 'Never',
      containers: [main, ...others],
      initContainers,
      volumes: lastOfEachName(joined(template.volumes, storage.volumes)),
      serviceAccountName: serviceAccountOf(launch, role, config),
      securityContext: { seccompProfile: { type: 'RuntimeDefault' }, ...podSecurityContext },
      imagePullSecrets: lastOfEachName(
        joined(
          template.imagePullSecrets,
          pullSecrets.map((name) => ({ name })),
        ),
      ),
      nodeSelector: {
        ...template.nodeSelector,
        ...family(config, kubernetes.nodeSelector),
        ...family(config, settings.nodeSelector),
        ...spec.nodeSelector,
        ...own.nodeSelector,
      },
      tolerations: joined(template.tolerations, own.tolerations),
      hostAliases: joined(template.hostAliases, own.hostAliases),
      hostNetwork,
      affinity: own.affinity ?? template.affinity,
      dnsConfig: own.dnsConfig ?? template.dnsConfig,
      schedulerName: own.schedulerName ?? template.schedulerName,
      priorityClassName: own.priorityClassName ?? template.priorityClassName,
      shareProcessNamespace: own.shareProcessNamespace ?? template.shareProcessNamespace,
      terminationGracePeriodSeconds: own.terminationGracePeriodSeconds ?? template.terminationGracePeriodSeconds,
    },
  };
}

export function serviceAccountOf(launch: Launch, role: Role, config: Config): string {
  const { serviceAccount, template } = launch.spec[role] ?? {};
  const named = serviceAccount ?? config.get(roleSettings[role].serviceAccount) ?? template?.spec?.serviceAccountName;
  return named ?? (role === 'driver' ? launch.defaults.serviceAccount : serviceAccountOf(launch, 'driver', config));
}

/** A variable whose value the kubelet leaves as it is. */
export function literal(name: string, value: string): V1EnvVar {
  return { name, value: value.replaceAll('$', () => '$$') };
}

function sizeOf(
  role: Role,
  own: RoleSpec,
  config: Config,
  given: V1ResourceRequirements = {},
): { heapMiB: number; resources: V1ResourceRequirements } {
  const settings = roleSettings[role];
  const heap = config.get(role === 'driver' ? engine.driverMemory : engine.memory) ?? 1024 * MIB;
  const overhead =
    config.get(settings.memoryOverhead) ?? Math.max(384 * MIB, heap * config.get(kubernetes.overheadFactor));
  const memory = `${Math.ceil((heap + overhead) / MIB)}Mi`;
  const cores = config.get(role === 'driver' ? kubernetes.driverCores : engine.cores);
  const limit = own.coreLimit?.toString() ?? config.get(settings.coreLimit) ?? given.limits?.cpu?.toString();
  const limitInCores = limit === undefined ? Infinity : parseFloat(limit) / (limit.endsWith('m') ? 1000 : 1);
  const request =
    own.coreRequest ?? config.get(settings.coreRequest) ?? given.requests?.cpu ?? Math.min(cores, limitInCores);
  return {
    heapMiB: Math.ceil(heap / MIB),
    resources: {
      ...given,
      requests: { ...given.requests, cpu: `${request}`, memory },
      limits: {
        ...given.limits,
        ...(limit && { cpu: limit }),
        memory,
        ...(own.gpu && { [own.gpu.name]: `${own.gpu.quantity}` }),
      },
    },
  };
}

function variablesOf(role: Role, own: RoleSpec, config: Config): V1EnvVar[] {
  // The driver sends spark.executorEnv.* to executors itself, which keeps those values out of the pod's spec.
  const plain = { ...(role === 'driver' && family(config, kubernetes.driverEnv)), ...own.envVars };
  const references = Object.entries(family(config, roleSettings[role].secretKeyRefs));
  return [
    ...Object.entries(plain).map(([name, value]) => literal(name, value)),
    ...references.map(([variable, reference]) =>
      fromSecret(variable, reference.split(':')[0], reference.split(':')[1]),
    ),
    ...Object.entries(own.envSecretKeyRefs ?? {}).map(([variable, { name, key }]) => fromSecret(variable, name, key)),
    ...(own.secrets ?? []).flatMap(({ secretType, path }) => {
      if (secretType === 'GCPServiceAccount') return literal('GOOGLE_APPLICATION_CREDENTIALS', `${path}/key.json`);
      return secretType === 'HadoopDelegationToken'
        ? literal('HADOOP_TOKEN_FILE_LOCATION', `${path}/hadoop.token`)
        : [];
    }),
  ];
}

function fromSecret(variable: string, name: string, key: string): V1EnvVar {
  return { name: variable, valueFrom: { secretKeyRef: { name, key } } };
}

function family(config: Config, { key }: Setting<unknown>): Record<string, string> {
  return config.withPrefix(key.slice(0, -1));
}

function joined<T>(...lists: (T[] | undefined)[]): T[] {
  return lists.flatMap((list) => list ?? []);
}

function lastOfEachName<T extends { name?: string }>(items: T[]): T[] {
  return [...new Map(items.map((item) => [item.name ?? item, item])).values()];
}
