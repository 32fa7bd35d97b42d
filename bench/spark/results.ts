import { geometricMean } from '../support/measure.js';
import type { Target } from '../support/table.js';
import type { Engine } from './engines.js';
import { type Measurement, sameAnswer } from './run-workload.js';
import { dataWorkloads, keyWorkloads, variants, type Workload } from './workloads.js';

export type Row = Partial<Record<Engine['name'], Measurement>>;

/** What a run writes as JSON, and all that the tables and the chart are made from. */
export interface Results {
  version: 1;
  machine: string;
  scale: number;
  workloads: Record<string, Row>;
  /** Runs that gave no result. */
  failures: string[];
}

/** The best time of a kind; NaN if it was not measured. */
export const best = (measurement: Measurement | undefined, kind: 'whole' | 'warm'): number =>
  measurement?.[kind].length ? Math.min(...measurement[kind]) : NaN;

export const speedUp = (row: Row | undefined, kind: 'whole' | 'warm'): number =>
  best(row?.spark, kind) / best(row?.firesteel, kind);

export const memoryShare = (row: Row | undefined): number =>
  (row?.firesteel?.peakBytes ?? NaN) / (row?.spark?.peakBytes ?? NaN);

/** Whether every run of every engine gave one answer; undefined if there is only one measurement. */
export function answersMatch(...rows: Row[]): boolean | undefined {
  const measurements = rows.flatMap((row) => Object.values(row));
  const answers = measurements.flatMap((measurement) => measurement.answers);
  if (!answers.every((answer) => sameAnswer(answers[0], answer))) return false;
  return measurements.length > 1 ? true : undefined;
}

/** The rows that must agree with a workload's: those of the same job with other keys, or with and without the cache. */
export function peersOf({ workloads }: Results, name: string): Row[] {
  const job = (workload: string) => workload.replace(/(?<=:|^query-).*/, '');
  return Object.keys(workloads)
    .filter((other) => job(other) === job(name))
    .map((other) => workloads[other]);
}

function againstSpark(results: Results, label: string, group: Workload[]): Target[] {
  const rows = group.map(({ name }) => results.workloads[name]).filter((row) => row?.spark && row.firesteel);
  if (rows.length === 0) return [];
  const of = `${rows.length} of ${group.length} ${label}`;
  const nearPlainLoops = (row: Row) => best(row.firesteel, 'warm') <= 1.1 * best(row.plain, 'warm');
  const warm = (rows: Row[]) => rows.map((row) => speedUp(row, 'warm'));
  const whole = rows.map((row) => speedUp(row, 'whole'));
  return [
    { measure: `Warm speed, geometric mean of ${of}`, value: geometricMean(warm(rows)), atLeast: 2 },
    {
      measure: '… the lowest, but for those within 10% of plain loops',
      value: Math.min(...warm(rows.filter((row) => !nearPlainLoops(row)))),
      atLeast: 0.8,
    },
    { measure: `Whole speed, geometric mean of ${of}`, value: geometricMean(whole), atLeast: 3 },
    { measure: '… the lowest', value: Math.min(...whole), atLeast: 1.5 },
    { measure: `Peak memory, geometric mean of ${of}`, value: geometricMean(rows.map(memoryShare)), atMost: 0.5 },
  ];
}

/** Every target that the measured workloads bear on. */
export function targets(results: Results): Target[] {
  const { workloads } = results;
  const warm = (name: string) => best(workloads[name]?.firesteel, 'warm');
  return [
    ...againstSpark(results, 'data workloads', dataWorkloads),
    { measure: 'Start-up speed, whole', value: speedUp(workloads['start-up'], 'whole'), atLeast: 10 },
    { measure: 'Task speed, warm', value: speedUp(workloads.tasks, 'warm'), atLeast: 5 },
    ...againstSpark(results, 'variants', variants),
    ...Object.entries(workloads).map(([name, row]) => ({
      measure: `Warm time of ${name} on executor processes with Redis, against threads`,
      value: best(row.cluster, 'warm') / warm(name),
      atMost: 1.3,
    })),
    {
      measure: 'Speed over cached data, against parsing again',
      value: warm('query-files') / warm('query-cache'),
      atLeast: 10,
    },
    ...keyWorkloads
      .map(({ name }) => name.split(':'))
      .filter(([, shape]) => shape !== 'number')
      .map(([operation, shape]) => ({
        measure: `Warm time of ${operation} by ${shape} keys, against numbers`,
        value: warm(`${operation}:${shape}`) / warm(`${operation}:number`),
        atMost: 3,
      })),
  ].filter((target) => Number.isFinite(target.value));
}
