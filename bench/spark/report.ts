import { spread } from '../support/measure.js';
import { table, targetTable } from '../support/table.js';
import { answersMatch, best, memoryShare, peersOf, type Results, speedUp, targets } from './results.js';
import type { Measurement } from './run-workload.js';

const show = (value: number, digits: number, unit = '') =>
  Number.isFinite(value) ? value.toFixed(digits) + unit : '–';
const seconds = (value: number) => show(value, value < 10 ? 2 : 1);
const mebibytes = (measurement?: Measurement) => show((measurement?.peakBytes || NaN) / 2 ** 20, 0);
const spreadOf = (measurement?: Measurement) =>
  show(100 * spread((measurement?.warm.length ? measurement.warm : measurement?.whole) ?? []), 0, '%');

/** The results as Markdown. Columns in which nothing was measured are left out. */
export function report(results: Results): string {
  const rows = Object.entries(results.workloads).map(([name, row]) => {
    const matched = answersMatch(...peersOf(results, name));
    return {
      Workload: name,
      Whole: seconds(best(row.firesteel, 'whole')),
      'Spark whole': seconds(best(row.spark, 'whole')),
      'Whole speed': show(speedUp(row, 'whole'), 1, '×'),
      Warm: seconds(best(row.firesteel, 'warm')),
      'Spark warm': seconds(best(row.spark, 'warm')),
      'Warm speed': show(speedUp(row, 'warm'), 1, '×'),
      'Plain loops': seconds(best(row.plain, 'warm')),
      Processes: seconds(best(row.cluster, 'warm')),
      Spread: spreadOf(row.firesteel),
      'Spark spread': spreadOf(row.spark),
      MiB: mebibytes(row.firesteel),
      'Spark MiB': mebibytes(row.spark),
      Memory: show(memoryShare(row), 2, '×'),
      Answers: matched === undefined ? '–' : matched ? 'match' : 'DIFFER',
    };
  });
  const columns = Object.keys(rows[0] ?? {}) as (keyof (typeof rows)[0])[];
  const filled = columns.filter((column) => rows.some((row) => row[column] !== '–'));
  const measured = targets(results);
  return [
    `${results.machine}; scale ${results.scale}. Times are in seconds, the best of their kind.`,
    ...(rows.length > 0 ? [table([filled, ...rows.map((row) => filled.map((column) => row[column]))])] : []),
    ...(measured.length > 0 ? [targetTable(measured)] : []),
    ...results.failures.map((failure) => `Failed: ${failure}`),
  ].join('\n\n');
}
