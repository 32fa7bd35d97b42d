// The objects that make up one attempt.
import { randomBytes } from 'node:crypto';
import { executorVariables } from '../config/executor-variables.js';
import { Config } from '../config/config.js';
import { ConfigError } from '../config/errors.js';
import { engineSettings as engine } from '../config/settings/engine.js';
import { LAUNCH_FILE, LAUNCH_FORMAT, type Launch, podVariables } from '../kube/launch.js';
import {
  annotations,
  digest,
  driverPodName,
  fitName,
  labels,
  OUTCOME_FINALIZER,
  uiServiceName,
} from '../kube/names.js';
import { buildPod, type NewPod, serviceAccountOf } from '../kube/pod/build.js';
import { confOf, uiPortOf } from '../kube/pod/conf.js';
import { ownedBy, resources, type Stored } from '../kube/resources.js';
import type { Application } from '../kube/schema/application.js';
import type { ApplicationStatus } from '../kube/schema/status.js';
import type { OperatorSettings } from './settings.js';
import { specHash } from './spec-hash.js';

export function launchOf(
  { metadata: { name, namespace }, spec }: Application,
  attemptId: string,
  settings: OperatorSettings,
): Launch {
  const conf = {
    [engine.appName.key]: name,
    ...(settings.trackerUrl && { [engine.trackerUrl.key]: settings.trackerUrl }),
    [engine.master.key]: 'k8s://https://kubernetes.default.svc',
    ...settings.sparkConf,
    ...confOf(spec),
    [engine.appId.key]: attemptId,
  };
  const secretName = fitName(name, `-${digest(attemptId, 10)}`);
  return { format: LAUNCH_FORMAT, name, namespace, attemptId, secretName, spec, conf, defaults: settings.defaults };
}

export function driverPodOf(
  application: Application,
  launch: Launch,
  { allowedServiceAccounts: allowed }: OperatorSettings,
): NewPod {
  const config = new Config(launch.conf);
  for (const role of ['driver', 'executor'] as const) {
    const account = serviceAccountOf(launch, role, config);
    if (allowed.length > 0 && !allowed.includes(account)) {
      throw new ConfigError(
        `The service account ${account} is not allowed. The chart's serviceAccount.restrict allows ${allowed.join(', ')}.`,
      );
    }
  }
  return buildPod(launch, 'driver', config, {
    metadata: {
      name: driverPodName(launch.name),
      ownerReferences: ownedBy(resources.applications, application),
      finalizers: [OUTCOME_FINALIZER],
      annotations: {
        [annotations.specHash]: specHash(application.spec),
        [annotations.instances]: launch.conf[engine.instances.key] ?? engine.instances.fallback!,
      },
    },
    env: [],
    ipVariable: podVariables.podIp,
    secretVariables: [executorVariables.secret, executorVariables.trackerPassword],
  });
}

/** The driver pod owns it, so the operator never has to read or delete a Secret. */
export function secretOf(launch: Launch, driver: Stored, settings: OperatorSettings): object {
  const usesOurTracker = launch.conf[engine.trackerUrl.key] === settings.trackerUrl;
  // The settings are in `conf` already.
  const spec = { ...launch.spec, sparkConf: undefined, hadoopConf: undefined };
  return {
    metadata: {
      name: launch.secretName,
      labels: { [labels.application]: fitName(launch.name) },
      ownerReferences: ownedBy(resources.pods, driver),
    },
    immutable: true,
    stringData: {
      [LAUNCH_FILE]: JSON.stringify({ ...launch, spec }),
      [executorVariables.secret]: randomBytes(32).toString('hex'),
      [executorVariables.trackerPassword]: usesOurTracker ? settings.trackerPassword : '',
    },
  };
}

export function driverInfoOf(
  launch: Launch,
  { ingress }: OperatorSettings,
): NonNullable<ApplicationStatus['driverInfo']> {
  const uiPort = uiPortOf(new Config(launch.conf));
  if (!uiPort) return {};
  const { servicePort = uiPort, ingressTLS = ingress?.tls } = launch.spec.sparkUIOptions ?? {};
  const name = uiServiceName(launch.name);
  const host = ingress?.host.replaceAll('{name}', fitName(launch.name)).replaceAll('{namespace}', launch.namespace);
  return {
    webUIServiceName: name,
    webUIPort: servicePort,
    webUIAddress: `${name}.${launch.namespace}.svc:${servicePort}`,
    ...(host && { webUIIngressName: name, webUIIngressAddress: `${ingressTLS?.length ? 'https' : 'http'}://${host}` }),
  };
}

export function uiObjectsOf(
  application: Application,
  launch: Launch,
  settings: OperatorSettings,
): { service?: object; ingress?: object } {
  const { webUIServiceName: name, webUIPort: port, webUIIngressAddress: url } = driverInfoOf(launch, settings);
  if (!name) return {};
  const options = launch.spec.sparkUIOptions ?? {};
  const ours = { [labels.application]: fitName(launch.name) };
  const metadata = { name, labels: ours, ownerReferences: ownedBy(resources.applications, application) };
  const service = {
    metadata: { ...metadata, labels: { ...options.serviceLabels, ...ours }, annotations: options.serviceAnnotations },
    spec: {
      type: options.serviceType,
      selector: { ...ours, [labels.role]: 'driver' },
      ports: [
        {
          name: options.servicePortName ?? 'spark-driver-ui-port',
          port,
          targetPort: uiPortOf(new Config(launch.conf)),
        },
      ],
    },
  };
  if (!url || !settings.ingress) return { service };
  const path = { path: '/', pathType: 'Prefix', backend: { service: { name, port: { number: port } } } };
  const ingress = {
    metadata: { ...metadata, annotations: { ...settings.ingress.annotations, ...options.ingressAnnotations } },
    spec: {
      ingressClassName: settings.ingress.className || undefined,
      tls: options.ingressTLS ?? settings.ingress.tls,
      rules: [{ host: url.split('//')[1], http: { paths: [path] } }],
    },
  };
  return { service, ingress };
}
