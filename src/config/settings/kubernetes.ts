import { decimal, duration, flag, integer, list, oneOf, optional, setting, size, text } from '../setting.js';

// prettier-ignore
const [driver, executor] = ['driver', 'executor'].map((role) => ({
  image: optional(`spark.kubernetes.${role}.container.image`, text, `The manifest's \`${role}.image\`.`),
  serviceAccount: optional(`spark.kubernetes.authenticate.${role}.serviceAccountName`, text, `The manifest's \`${role}.serviceAccount\`.`),
  coreRequest: optional(`spark.kubernetes.${role}.request.cores`, text, `The manifest's \`${role}.coreRequest\`.`),
  coreLimit: optional(`spark.kubernetes.${role}.limit.cores`, text, `The manifest's \`${role}.coreLimit\`.`),
  memoryOverhead: optional(`spark.${role}.memoryOverhead`, size('m'), `The manifest's \`${role}.memoryOverhead\`.`),
  labels: optional(`spark.kubernetes.${role}.label.*`, text, `The manifest's \`${role}.labels\`.`),
  annotations: optional(`spark.kubernetes.${role}.annotation.*`, text, `The manifest's \`${role}.annotations\`.`),
  nodeSelector: optional(`spark.kubernetes.${role}.node.selector.*`, text, `The manifest's \`${role}.nodeSelector\`.`),
  secrets: optional(`spark.kubernetes.${role}.secrets.*`, text, 'The folder at which to mount the Secret of this name.'),
  secretKeyRefs: optional(`spark.kubernetes.${role}.secretKeyRef.*`, text, 'Sets the variable of this name from a Secret, given as `name:key`.'),
}));

export const roleSettings = { driver, executor };

// prettier-ignore
export const kubernetesSettings = {
  namespace: optional('spark.kubernetes.namespace', text, "Where `submit` creates the application. Unset, the context's namespace."),
  context: optional('spark.kubernetes.context', text, 'The kubeconfig context that `submit` uses.'),
  uploadPath: optional('spark.kubernetes.file.upload.path', text, 'An s3:// folder where `submit` puts a program too large for a ConfigMap.'),
  waitForCompletion: setting('spark.kubernetes.submission.waitAppCompletion', flag, 'true', 'Whether `submit` follows the application to its end.'),
  image: optional('spark.kubernetes.container.image', text, "The manifest's `image`."),
  pullPolicy: optional('spark.kubernetes.container.image.pullPolicy', oneOf(['Always', 'IfNotPresent', 'Never']), "The manifest's `imagePullPolicy`."),
  pullSecrets: optional('spark.kubernetes.container.image.pullSecrets', list, "The manifest's `imagePullSecrets`."),
  nodeSelector: optional('spark.kubernetes.node.selector.*', text, "The manifest's `nodeSelector`."),
  overheadFactor: setting('spark.kubernetes.memoryOverheadFactor', decimal(0, 100), '0.1', "The manifest's `memoryOverheadFactor`."),
  driverCores: setting('spark.driver.cores', integer(1, 1024), '1', "The manifest's `driver.cores`."),
  driverEnv: optional('spark.kubernetes.driverEnv.*', text, 'Environment variables for the driver pod.'),
  deleteOnTermination: setting('spark.kubernetes.executor.deleteOnTermination', flag, 'true', "The manifest's `executor.deleteOnTermination`."),
  executorTimeout: setting('spark.kubernetes.allocation.executor.timeout', duration('s'), '300s', 'How long executor pods may fail to start, while none runs, before the application fails. The operator sets it to `startTimeoutSeconds`.'),
  ...Object.fromEntries(Object.values(roleSettings).flatMap((group) => Object.values(group).map((each) => [each.key, each]))),
};
