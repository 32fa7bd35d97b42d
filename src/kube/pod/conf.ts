import type { Config } from '../../config/config.js';
import { engineSettings as engine } from '../../config/settings/engine.js';
import { kubernetesSettings as kubernetes, roleSettings } from '../../config/settings/kubernetes.js';
import type { Role } from '../names.js';
import type { ApplicationSpec } from '../schema/application.js';

export const metricsPortKey = (role: Role): string => `spark.metrics.${role}.port`;

/** The settings that a manifest amounts to: `sparkConf`, under the fields that mean the same. */
export function confOf(spec: ApplicationSpec): Record<string, string> {
  const { driver, executor, dynamicAllocation: dynamic, monitoring } = spec;
  const metricsPort = monitoring?.prometheus?.port ?? 8090;
  const fields = {
    [engine.driverMemory.key]: inMiB(driver?.memory),
    [kubernetes.driverCores.key]: driver?.cores,
    [roleSettings.driver.memoryOverhead.key]: inMiB(driver?.memoryOverhead),
    [engine.memory.key]: inMiB(executor?.memory),
    [engine.cores.key]: executor?.cores,
    [roleSettings.executor.memoryOverhead.key]: inMiB(executor?.memoryOverhead),
    [kubernetes.overheadFactor.key]: spec.memoryOverheadFactor,
    [engine.instances.key]: executor?.instances,
    [kubernetes.deleteOnTermination.key]: executor?.deleteOnTermination,
    [engine.dynamicAllocation.key]: dynamic?.enabled,
    [engine.initialExecutors.key]: dynamic?.initialExecutors,
    [engine.minExecutors.key]: dynamic?.minExecutors,
    [engine.maxExecutors.key]: dynamic?.maxExecutors,
    [metricsPortKey('driver')]: monitoring?.exposeDriverMetrics ? metricsPort : undefined,
    [metricsPortKey('executor')]: monitoring?.exposeExecutorMetrics ? metricsPort : undefined,
  };
  return {
    ...(spec.startTimeoutSeconds && { [kubernetes.executorTimeout.key]: `${spec.startTimeoutSeconds}s` }),
    ...spec.sparkConf,
    ...Object.fromEntries(Object.entries(spec.hadoopConf ?? {}).map(([key, value]) => [`spark.hadoop.${key}`, value])),
    ...Object.fromEntries(
      Object.entries(fields).flatMap(([key, value]) => (value === undefined ? [] : [[key, `${value}`]])),
    ),
  };
}

/** The UI's port, unless there is no UI or its port is not known beforehand. */
export function uiPortOf({ entries }: Config): number | undefined {
  return entries['spark.ui.enabled']?.trim().toLowerCase() === 'false'
    ? undefined
    : Number(entries['spark.ui.port'] ?? 4040) || undefined;
}

/** Settings take whole numbers only, and Kubernetes' notation has `1.5Gi`. */
function inMiB(memory: string | undefined): string | undefined {
  const [, amount, unit] = /^([\d.]+)([kmgt]?)/i.exec(memory ?? '') ?? [];
  return amount && `${Math.ceil(Number(amount) * 1024 ** ('kmgt'.indexOf(unit.toLowerCase() || 'm') - 1))}m`;
}
