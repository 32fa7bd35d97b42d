import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { definitions } from '../../src/kube/schema/definitions.js';
import { generatedFiles } from '../../src/kube/schema/generated-files.js';
import { root } from '../support/machine.js';
import { fieldsOf } from './fields.js';

test.each(Object.entries(generatedFiles()))('%s is what `npx tsx src/kube/schema/generate.ts` writes', (path, text) => {
  expect(readFileSync(join(root, path), 'utf8')).toBe(text);
});

test.each(definitions)(
  '$resource.kind documents every field, and fits the 256 KiB that kubectl apply allows',
  ({ schema, crd }) => {
    expect(fieldsOf(schema).filter(({ description }) => !description)).toEqual([]);
    expect(JSON.stringify(crd).length).toBeLessThan(128 * 1024);
  },
);

test('only fields outside the restart hash have defaults', () => {
  const defaulted = fieldsOf(definitions[0].schema).filter((field) => 'default' in field);
  expect(defaulted.map(({ path }) => path)).toEqual(['spec.restartPolicy.type', 'spec.startTimeoutSeconds']);
});

test("no field of Kubeflow's v1beta2 is unknown", () => {
  const under = (prefix, names) => names.split(' ').map((name) => `spec.${prefix}${name}`);
  const pod =
    'template cores coreRequest coreLimit memory memoryOverhead gpu.name gpu.quantity image configMaps secrets.secretType env envVars envFrom envSecretKeyRefs labels annotations volumeMounts affinity tolerations podSecurityContext securityContext schedulerName sidecars initContainers hostNetwork nodeSelector dnsConfig terminationGracePeriodSeconds serviceAccount hostAliases shareProcessNamespace javaOptions lifecycle ports priorityClassName';
  const kubeflow = [
    ...under(
      '',
      'type sparkVersion mode proxyUser image imagePullPolicy imagePullSecrets mainClass mainApplicationFile arguments sparkConf hadoopConf sparkConfigMap hadoopConfigMap volumes nodeSelector failureRetries retryInterval pythonVersion memoryOverheadFactor batchScheduler batchSchedulerOptions timeToLiveSeconds driverIngressOptions suspend',
    ),
    ...under('driver.', `${pod} podName kubernetesMaster serviceAnnotations serviceLabels`),
    ...under('executor.', `${pod} instances deleteOnTermination`),
    ...under('deps.', 'jars files pyFiles packages excludePackages repositories archives'),
    ...under(
      'sparkUIOptions.',
      'servicePort servicePortName serviceType serviceAnnotations serviceLabels ingressAnnotations ingressTLS',
    ),
    ...under(
      'dynamicAllocation.',
      'enabled initialExecutors minExecutors maxExecutors shuffleTrackingEnabled shuffleTrackingTimeout',
    ),
    ...under('monitoring.', 'exposeDriverMetrics exposeExecutorMetrics metricsProperties metricsPropertiesFile'),
    ...under('monitoring.prometheus.', 'jmxExporterJar port portName configFile configuration'),
  ];
  expect(fieldsOf(definitions[0].schema).map(({ path }) => path)).toEqual(expect.arrayContaining(kubeflow));
});
