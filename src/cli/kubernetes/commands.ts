import { Config } from '../../config/config.js';
import { ArgumentError, StateError } from '../../config/errors.js';
import { labels } from '../../kube/names.js';
import { resources, type Stored } from '../../kube/resources.js';
import type { Application } from '../../kube/schema/application.js';
import { isFinished } from '../../operator/transitions.js';
import type { ClusterFlags } from '../flags.js';
import { settingsOfFlags } from '../submission.js';
import { type Cluster, driverOf, withCluster } from './cluster.js';
import { follow } from './follow.js';
import { slugOf, SUBMITTED_AS } from './manifests.js';
import { reasonOf } from './observe.js';
import { PodLog } from './pod-log.js';

function inCluster(flags: ClusterFlags, work: (cluster: Cluster) => Promise<void>): Promise<void> {
  return withCluster(new Config(settingsOfFlags({ master: 'k8s://', ...flags })), work);
}

/** The oldest first. */
async function applications({ api, namespace }: Cluster, labelSelector?: string): Promise<Application[]> {
  const all: Application[] = [];
  await api.list<Application>(resources.applications, namespace, { labelSelector }, (page) => all.push(...page));
  return all.sort((a, b) => a.metadata.creationTimestamp.localeCompare(b.metadata.creationTimestamp));
}

/** The application of this name, or else the runs that were submitted under it. */
async function named(cluster: Cluster, name: string): Promise<Application[]> {
  const slug = slugOf(name);
  const exact =
    /^[a-z\d][a-z\d.-]*$/.test(name) &&
    (await cluster.api.get<Application>(resources.applications, cluster.namespace, name));
  const runs = exact ? [exact] : await applications(cluster, `${SUBMITTED_AS}=${slug}`);
  const found = runs.filter((run) => exact || slug === name || run.spec.sparkConf?.['spark.app.name'] === name);
  if (found.length > 0) return found;
  throw new ArgumentError(
    `There is no application ${name} in the namespace ${cluster.namespace}. 'firesteel status' lists them.`,
  );
}

function printColumns(rows: string[][]): void {
  const widths = rows[0].map((_, column) => rows.reduce((width, row) => Math.max(width, row[column].length), 0));
  for (const row of rows)
    console.log(
      row
        .map((text, column) => text.padEnd(widths[column]))
        .join('  ')
        .trimEnd(),
    );
}

const stateOf = ({ status }: Application): string => status?.applicationState?.state ?? 'NEW';

export function status(name: string | undefined, flags: ClusterFlags): Promise<void> {
  return inCluster(flags, async (cluster) => {
    if (name === undefined) {
      const rows = (await applications(cluster)).map((each) => [
        each.metadata.name,
        stateOf(each),
        each.status?.progress ?? '',
        each.metadata.creationTimestamp,
      ]);
      if (rows.length === 0) console.error(`There are no applications in the namespace ${cluster.namespace}.`);
      else printColumns([['NAME', 'STATE', 'TASKS', 'CREATED'], ...rows]);
      return;
    }
    const application = (await named(cluster, name)).at(-1)!;
    const { metadata, status = {} } = application;
    const facts = {
      Name: metadata.name,
      State: stateOf(application),
      Id: status.sparkApplicationId,
      Tasks: status.progress,
      Executors: status.runningExecutors,
      Driver: status.driverInfo?.podName,
      UI: status.driverInfo?.webUIIngressAddress ?? status.driverInfo?.webUIAddress,
      Created: metadata.creationTimestamp,
      Finished: status.terminationTime,
      ...Object.fromEntries(
        Object.entries(status.accumulators ?? {}).map(([key, value]) => [`Accumulator ${key}`, value]),
      ),
      Reason: reasonOf(application),
    };
    printColumns(Object.entries(facts).flatMap(([key, value]) => (value ? [[`${key}:`, `${value}`]] : [])));
  });
}

async function executorPod(
  { api, namespace }: Cluster,
  { metadata, status }: Application,
  id: string,
): Promise<string> {
  const pods: Stored[] = [];
  const labelSelector = `${labels.attempt}=${status?.sparkApplicationId},${labels.role}=executor`;
  await api.list<Stored>(resources.pods, namespace, { labelSelector }, (page) => pods.push(...page));
  const ids = pods.map((pod) => pod.metadata.labels?.[labels.executorId]);
  if (ids.includes(id)) return pods[ids.indexOf(id)].metadata.name;
  throw new ArgumentError(`${metadata.name} has no executor ${id}. It has ${ids.join(', ') || 'none now'}.`);
}

export function logs(name: string, flags: ClusterFlags & { follow?: boolean; executor?: string }): Promise<void> {
  return inCluster(flags, async (cluster) => {
    const application = (await named(cluster, name)).at(-1)!;
    if (flags.executor !== undefined) {
      const pod = await executorPod(cluster, application, flags.executor);
      return new PodLog(cluster, pod, 'executor').print(Boolean(flags.follow));
    }
    if (flags.follow) process.exit(await follow(cluster, application));
    const driver = await driverOf(cluster, application);
    if (driver?.started) return new PodLog(cluster, driver.metadata.name, 'driver').print(false);
    const why =
      reasonOf(application) ??
      (isFinished(application.status) ? 'its driver pod is gone' : 'use --follow to wait for it');
    throw new StateError(`${application.metadata.name} is ${stateOf(application)} and has no output: ${why}`);
  });
}

export function kill(name: string, flags: ClusterFlags): Promise<void> {
  return inCluster(flags, async (cluster) => {
    const runs = await named(cluster, name);
    const unfinished = runs.filter((run) => !isFinished(run.status));
    if (unfinished.length > 1) {
      throw new ArgumentError(
        `${name} has several runs. Name one of ${unfinished.map((run) => run.metadata.name).join(', ')}.`,
      );
    }
    const application = unfinished[0] ?? runs.at(-1)!;
    await cluster.api.delete(resources.applications, application);
    console.log(`Deleted ${application.metadata.name}, which was ${stateOf(application)}.`);
  });
}
