import { readFileSync } from 'node:fs';
import { ConfigError } from '../config/errors.js';
import { version } from '../config/package.js';
import type { ApplicationSpec } from './schema/application.js';

export const LAUNCH_FORMAT = 1;
export const LAUNCH_FILE = 'launch.json';

/** Paths in the image and its pods. */
export const paths = {
  entries: '/opt/firesteel/dist',
  workDir: '/opt/firesteel/work-dir',
  launch: '/opt/firesteel/launch',
  configMaps: '/opt/firesteel/config-maps',
};

export const podVariables = {
  podIp: 'SPARK_DRIVER_BIND_ADDRESS',
  /** `deps.packages` at the versions that the driver got, as JSON, so that executors install the same. */
  packages: 'FIRESTEEL_PACKAGES',
};

/** What the chart installed, for applications that do not say. */
export interface PodDefaults {
  image: string;
  imagePullPolicy: string;
  imagePullSecrets: string[];
  serviceAccount: string;
}

/**
 * All that the pods of one attempt need to know. It reaches them as a file from a Secret, so that settings and
 * arguments are in no pod spec, and the kubelet expands no `$(VAR)` in them.
 */
export interface Launch {
  format: number;
  name: string;
  namespace: string;
  attemptId: string;
  secretName: string;
  spec: ApplicationSpec;
  conf: Record<string, string>;
  defaults: PodDefaults;
}

export function readLaunch(): Launch {
  let launch: Launch;
  try {
    launch = JSON.parse(readFileSync(`${paths.launch}/${LAUNCH_FILE}`, 'utf8')) as Launch;
  } catch (cause) {
    const remedy = 'Apply a SparkApplication, or use firesteel submit --master k8s://….';
    throw new ConfigError(`A k8s:// driver runs in a pod that the operator starts. ${remedy}`, { cause });
  }
  if (launch.format !== LAUNCH_FORMAT) {
    throw new ConfigError(
      `This image has Firesteel ${version}, which does not fit the operator. Use the operator's version.`,
    );
  }
  return launch;
}

export function configMapKeyOf(location: string): { name: string; key: string } | undefined {
  const [, name, key] = /^configmap:\/\/([^/]+)\/([^/]+)$/.exec(location) ?? [];
  return name === undefined ? undefined : { name, key };
}
