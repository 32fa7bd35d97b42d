import { createServer, type Server } from 'node:http';
import { Counter, Gauge, Registry } from 'prom-client';
import type { Config } from '../config/config.js';
import { messageOf } from '../config/message-of.js';
import { engineSettings } from '../config/settings/engine.js';
import type { ExecutorFigures } from './executor-metrics.js';
import { executorList } from './rest/executors.js';
import type { Application } from './status/application.js';
import { listenAddress } from './web/listen-address.js';
import { hostRefusal } from './web/trusted-host.js';

export const METRICS_TYPE: string = Registry.PROMETHEUS_CONTENT_TYPE;
const MAX_ACCUMULATOR_SERIES = 100;
const MAX_LABEL_LENGTH = 128;

/** A name, its help, and one value or a label with a value for each of its cases. Names in `_total` are counters. */
type Family = [string, string, number] | [string, string, string, Iterable<[string, number]>];

/** The status store does the counting, so metrics cost nothing between scrapes. */
function exposition(labels: Record<string, string>, families: Family[]): Promise<string> {
  const registry = new Registry();
  registry.setDefaultLabels(Object.fromEntries(Object.entries(labels).map(([name, value]) => [name, label(value)])));
  for (const [name, help, valueOrLabel, cases] of families) {
    const options = { name, help, labelNames: cases ? [`${valueOrLabel}`] : [], registers: [registry] };
    const metric = name.endsWith('_total') ? new Counter(options) : new Gauge(options);
    if (!cases) metric.inc(Number(valueOrLabel));
    else for (const [each, value] of cases) metric.inc({ [valueOrLabel]: each }, value);
  }
  return registry.metrics();
}

function label(text: string): string {
  return text.slice(0, MAX_LABEL_LENGTH).toWellFormed();
}

function applicationLabels({ start }: Application): Record<string, string> {
  return { application_id: start?.appId ?? '', application_name: start?.appName ?? '' };
}

export function driverMetrics(application: Application): Promise<string> {
  const { tally, totals, storage } = application;
  const { sum } = tally;
  const live = [...application.executors.values()].filter(({ removed }) => !removed);
  const uses = [...storage.useByExecutor().values()];
  const total = <T>(items: T[], of: (item: T) => number): number => items.reduce((all, item) => all + of(item), 0);
  const accumulators = new Map<string, number>();
  for (const { name, value } of application.accumulators.values()) {
    const hasRoom = accumulators.size < MAX_ACCUMULATOR_SERIES || accumulators.has(label(name));
    if (typeof value === 'number' && Number.isFinite(value) && hasRoom) accumulators.set(label(name), value);
  }
  const { entries } = Object;
  // prettier-ignore
  return exposition(applicationLabels(application), [
    ['firesteel_jobs_active', 'Jobs that are running.', application.activeJobs.size],
    ['firesteel_jobs_total', 'Jobs that have ended.', 'outcome', entries({ succeeded: totals.succeeded, failed: totals.failed, cancelled: totals.cancelled })],
    ['firesteel_stages_active', 'Stages that are running.', application.activeStages.size],
    ['firesteel_tasks_active', 'Tasks that are running.', tally.active],
    ['firesteel_tasks_total', 'Task attempts that have ended.', 'outcome', entries({ succeeded: tally.succeeded, failed: tally.failed, killed: tally.killed })],
    ['firesteel_task_run_seconds_total', 'Time that tasks ran.', sum('runTime') / 1000],
    ['firesteel_task_gc_seconds_total', 'Time that tasks spent collecting garbage.', sum('gcTime') / 1000],
    ['firesteel_input_bytes_total', 'Bytes read from files and stores.', sum('inputBytes')],
    ['firesteel_input_records_total', 'Records read from files and stores.', sum('inputRecords')],
    ['firesteel_output_bytes_total', 'Bytes written to files and stores.', sum('outputBytes')],
    ['firesteel_output_records_total', 'Records written to files and stores.', sum('outputRecords')],
    ['firesteel_shuffle_read_bytes_total', 'Shuffle bytes read.', 'source', entries({ local: sum('shuffleLocalBytes'), remote: sum('shuffleRemoteBytes') })],
    ['firesteel_shuffle_write_bytes_total', 'Shuffle bytes written.', sum('shuffleWriteBytes')],
    ['firesteel_shuffle_fetch_wait_seconds_total', 'Time that tasks waited for shuffle blocks.', sum('fetchWaitTime') / 1000],
    ['firesteel_spilled_bytes_total', 'Bytes spilled to disk.', sum('spilledBytes')],
    ['firesteel_cache_bytes', 'Size of the cached partitions.', 'medium', entries({ memory: total(uses, (use) => use.memoryBytes), disk: total(uses, (use) => use.diskBytes) })],
    ['firesteel_cache_evictions_total', 'Partitions that were pushed out of memory or never fitted.', storage.evictions],
    ['firesteel_executors', 'Executors that are alive.', live.length],
    ['firesteel_executors_removed_total', 'Executors that were lost or released.', totals.executorsRemoved],
    ['firesteel_executor_cores', 'Task threads of the live executors.', total(live, ({ added }) => added.cores)],
    ['firesteel_memory_budget_bytes', 'Memory that the live executors may use for shuffles and the cache.', total(live, ({ added }) => added.maxMemory)],
    ['firesteel_resident_bytes', 'Resident memory of the driver, and of all executors together.', 'role', entries({ driver: process.memoryUsage.rss(), executors: total(live, (each) => each.residentBytes) })],
    ['firesteel_tracker_lookups_total', 'Times that executors asked the tracker for map outputs.', totals.lookups],
    ['firesteel_accumulator_value', 'The value of a named numeric accumulator.', 'name', accumulators],
  ]);
}

export function executorMetrics(config: Config, figures: ExecutorFigures): Promise<string> {
  const labels = {
    application_id: config.get(engineSettings.appId) ?? '',
    application_name: config.get(engineSettings.appName),
    executor_id: figures.executorId,
  };
  return exposition(labels, [
    ['firesteel_executor_resident_bytes', 'Resident memory of this executor.', figures.residentBytes],
    ['firesteel_executor_tasks_active', 'Tasks that it is running.', figures.activeTasks],
    ['firesteel_executor_cache_bytes', 'Size of its cached partitions.', figures.storageBytes],
    ['firesteel_executor_served_bytes_total', 'Bytes that it sent to other executors.', figures.servedBytes],
    ['firesteel_executor_tracker_lookups_total', 'Times that it asked for map outputs.', figures.trackerLookups],
  ]);
}

/** The series of Spark's `/metrics/executors/prometheus`, for dashboards that were made for it. */
export function sparkExecutorMetrics(application: Application): Promise<string> {
  const executors = executorList(application).filter(({ isActive }) => isActive);
  const suffixes = {
    rddBlocks: '',
    memoryUsed: '_bytes',
    diskUsed: '_bytes',
    maxMemory: '_bytes',
    totalCores: '',
    maxTasks: '',
    activeTasks: '',
    failedTasks: '_total',
    completedTasks: '_total',
    totalTasks: '_total',
    totalDuration: '_seconds_total',
    totalGCTime: '_seconds_total',
    totalInputBytes: '_bytes_total',
    totalShuffleRead: '_bytes_total',
    totalShuffleWrite: '_bytes_total',
  };
  const families = (Object.keys(suffixes) as (keyof typeof suffixes)[]).map((field): Family => {
    const scale = suffixes[field].includes('seconds') ? 1000 : 1;
    const values = executors.map((executor): [string, number] => [executor.id, executor[field] / scale]);
    return [`metrics_executor_${field}${suffixes[field]}`, `The executor's ${field}.`, 'executor_id', values];
  });
  return exposition(applicationLabels(application), families);
}

/** A server with `/metrics` and nothing else. */
export function metricsServer(config: Config, scrape: () => Promise<string>): Server {
  return createServer(async (request, response) => {
    const send = (status: number, text: string): unknown =>
      response.writeHead(status, { 'content-type': METRICS_TYPE }).end(text);
    const refusal = hostRefusal(config, listenAddress(config) !== undefined, request.headers.host);
    if (refusal) return send(403, refusal);
    if (request.url?.split('?')[0] !== '/metrics') return send(404, 'Only /metrics is served on this port.');
    try {
      send(200, await scrape());
    } catch (error) {
      send(500, messageOf(error));
    }
  });
}
