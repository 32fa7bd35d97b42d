import type * as k8s from '@kubernetes/client-node';
import { z } from 'zod';
import type { Metadata } from '../resources.js';
import { embedded, formed, ignored, jvmOnly, name, port, refused, rules, stringMap, strings, whole } from './fields.js';
import { driverSchema, executorSchema } from './roles.js';
import type { ApplicationStatus } from './status.js';

/** The program and its settings travel in one Secret, which holds 1 MiB. */
const MAX_SOURCE_LENGTH = 512 * 1024;

const location = formed(
  '^(local:///.+|(s3[an]?|https)://[^/]+/.+|configmap://[^/]+/[^/]+)$',
  'must be local:///path/in/the/image, s3://bucket/key, https://host/path or configmap://name/key',
  4096,
);

// prettier-ignore
const program = {
  type: z.string().max(32).meta(rules([
    "self in ['TypeScript', 'JavaScript']",
    'must be TypeScript or JavaScript: Firesteel has no JVM, Python or R, so a Scala, Java, Python or R program has to be ported',
  ])).describe('The language of `source`: TypeScript or JavaScript. Unset, TypeScript.'),
  mainApplicationFile: location.describe('The program: `local:///path` in the image, `s3://`, `https://` or `configmap://name/key`.'),
  source: z.string().min(1).max(MAX_SOURCE_LENGTH).describe("The program's text, in place of `mainApplicationFile`."),
  arguments: strings.describe("The program's arguments. They reach it as they are: `$(VAR)` is not expanded."),
  deps: z.object({
    packages: z.array(formed('^[^-]', 'must be an npm package such as lodash@4.17.21', 1024)).max(256).describe('npm packages that each pod installs as it starts, such as `lodash@4.17.21`.'),
    repositories: z.array(formed('^(@[^=]+=)?https?://.+$', 'must be the URL of an npm registry, or @scope=URL', 1024)).max(32).describe('The npm registry for `packages`, and `@scope=URL` for each scope that has its own.'),
    files: z.array(location).max(256).describe("Files, named as `mainApplicationFile` is. They are put in the driver's working directory and given to `addFile`."),
    jars: refused(strings, 'there is no JVM; name npm packages in deps.packages'),
    pyFiles: refused(strings, 'there is no Python; name modules in deps.files'),
    archives: refused(strings, 'archives are not unpacked; use deps.files, an init container or an image'),
    excludePackages: ignored(strings, 'npm installs all that a package depends on'),
  }).partial().describe('What the program needs beside the image.'),
  sparkConf: stringMap.describe('Settings. A field of the manifest wins over the setting that means the same.'),
  hadoopConf: stringMap.describe('Settings that get the prefix `spark.hadoop.`, such as `fs.s3a.endpoint`.'),
};

// prettier-ignore
const pods = {
  image: z.string().min(1).describe("The image of driver and executors: Firesteel's, or one built from it. Unset, the chart's."),
  imagePullPolicy: z.enum(['Always', 'IfNotPresent', 'Never']).describe("When to pull the image. Unset, the chart's policy."),
  imagePullSecrets: z.array(name).describe('Secrets with which to pull it.'),
  volumes: z.array(embedded<k8s.V1Volume>()).describe('Volumes for `volumeMounts`. Those named `spark-local-dir-*` hold shuffle files and spills.'),
  nodeSelector: stringMap.describe("Labels that every pod's node must have."),
  memoryOverheadFactor: formed('^[0-9]*[.]?[0-9]+$', 'must be a number such as "0.1"').describe("The share of `memory` that is added for a pod's request and limit. Unset, `0.1`."),
  driver: driverSchema.describe('The driver pod, which runs the program.'),
  executor: executorSchema.describe('The executor pods, which run its tasks.'),
};

// prettier-ignore
const life = {
  restartPolicy: z.object({
    type: z.enum(['Never', 'OnFailure', 'Always']).meta({ default: 'Never' }).describe('When to run the program again.'),
    onFailureRetries: whole(0).describe('With OnFailure, the reruns after the program fails. Unset, 3.'),
    onFailureRetryInterval: whole(1).describe('Seconds before the first rerun. The nth waits n times as long. Unset, 5.'),
    onSubmissionFailureRetries: whole(0).describe('With OnFailure, the new tries after the driver pod is refused or does not start. Unset, 3.'),
    onSubmissionFailureRetryInterval: whole(1).describe('Seconds before the first new try. The nth waits n times as long. Unset, 5.'),
  }).partial().describe('What follows the end of an attempt.'),
  suspend: z.boolean().describe('While true, the application has no pods. Set to false, it starts from the beginning.'),
  timeToLiveSeconds: whole(0).describe('Deletes the application this long after it finishes.'),
  startTimeoutSeconds: whole(1).meta({ default: 300 }).describe('Fails an attempt whose driver has not started in this time, or that has waited so long with no executor.'),
  activeDeadlineSeconds: whole(1).describe('Fails the application for good this long after it started, reruns included.'),
};

// prettier-ignore
const scaleAndAccess = {
  dynamicAllocation: z.object({
    enabled: z.boolean().describe('Whether the driver decides the number of executors.'),
    initialExecutors: whole(0).describe('Executors at the start. Unset, `minExecutors`.'),
    minExecutors: whole(0).describe('The fewest executors. Unset, 0.'),
    maxExecutors: whole(1).describe('The most executors. Unset, 1000.'),
    shuffleTrackingEnabled: ignored(z.boolean(), 'shuffle output is always tracked'),
    shuffleTrackingTimeout: ignored(z.int(), 'an executor stays while its shuffle output is needed'),
  }).partial().meta(rules([
    '!has(self.minExecutors) || !has(self.maxExecutors) || self.minExecutors <= self.maxExecutors',
    'minExecutors must not be more than maxExecutors',
  ])).describe('Adds executors while tasks wait, and releases idle ones that hold nothing needed.'),
  sparkUIOptions: z.object({
    servicePort: port.describe("The Service's port. Unset, the UI's own."),
    servicePortName: name.describe("The port's name. Unset, `spark-driver-ui-port`."),
    serviceType: z.enum(['ClusterIP', 'NodePort', 'LoadBalancer']).describe("The Service's type. Unset, ClusterIP."),
    serviceAnnotations: stringMap.describe("The Service's annotations."),
    serviceLabels: stringMap.describe("The Service's labels."),
    ingressAnnotations: stringMap.describe("The Ingress's annotations, where the chart turns Ingresses on."),
    ingressTLS: z.array(embedded<k8s.V1IngressTLS>()).describe("The Ingress's TLS entries, in place of the chart's."),
  }).partial().describe("The Service and Ingress of the driver's UI."),
  monitoring: z.object({
    exposeDriverMetrics: z.boolean().describe("Makes the driver serve `/metrics` on a port of its own, and marks it for scraping."),
    exposeExecutorMetrics: z.boolean().describe('Makes executors serve `/metrics`, and marks them for scraping.'),
    prometheus: z.object({
      port: port.describe("The port of the metrics. Unset, 8090."),
      portName: ignored(z.string(), 'the port is named metrics, which the PodMonitor relies on'),
      jmxExporterJar: jvmOnly(z.string()),
      configFile: ignored(z.string(), 'there is no JMX exporter to configure'),
      configuration: ignored(z.string(), 'there is no JMX exporter to configure'),
    }).partial().describe('Where metrics are served.'),
    metricsProperties: ignored(z.string(), "metrics are served in Prometheus' format only"),
    metricsPropertiesFile: ignored(z.string(), "metrics are served in Prometheus' format only"),
  }).partial().describe("Prometheus metrics. Marked pods get `prometheus.io/*` annotations, and the label that the chart's PodMonitor selects."),
};

// prettier-ignore
const fromKubeflow = {
  sparkVersion: jvmOnly(z.string()),
  mode: jvmOnly(z.string()),
  mainClass: jvmOnly(z.string()),
  pythonVersion: ignored(z.string(), 'there is no Python'),
  proxyUser: refused(z.string(), 'the program would not run as that user; give it credentials of its own'),
  sparkConfigMap: ignored(z.string(), 'settings come from sparkConf'),
  hadoopConfigMap: ignored(z.string(), 'settings come from hadoopConf'),
  failureRetries: ignored(z.int(), 'use restartPolicy.onFailureRetries'),
  retryInterval: ignored(z.int(), 'use restartPolicy.onFailureRetryInterval'),
  batchScheduler: ignored(z.string(), 'no pod group is made; set schedulerName for driver and executor'),
  batchSchedulerOptions: ignored(embedded<object>(), 'no pod group is made; name the queue in labels or annotations'),
  driverIngressOptions: ignored(z.array(embedded<object>()), 'only the UI is exposed; select the driver with a Service of your own'),
};

export const applicationSpecSchema = z
  .object({ ...program, ...pods, ...life, ...scaleAndAccess, ...fromKubeflow })
  .partial()
  .meta(
    rules(
      ['has(self.mainApplicationFile) || has(self.source)', 'there is no program: set mainApplicationFile or source'],
      ['!has(self.mainApplicationFile) || !has(self.source)', 'set mainApplicationFile or source, not both'],
    ),
  );

export type ApplicationSpec = z.infer<typeof applicationSpecSchema>;

export interface Application {
  metadata: Metadata;
  spec: ApplicationSpec;
  status?: ApplicationStatus;
}
