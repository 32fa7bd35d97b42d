import { pageOf } from '../status/order.js';
import type { Stage } from '../status/stage.js';
import { type TaskField, taskStatuses } from '../status/task-table.js';
import { Page, type Parameters, RequestError } from './request.js';
import { type TaskData, taskData, taskRows } from './tasks.js';

export const taskStatusChoices = [...taskStatuses, 'UNKNOWN'] as const;

/** What each `sortBy` adds up. Spark has the first two. */
const sortFields: Record<string, TaskField[]> = {
  id: ['taskId'],
  runtime: ['runTime'],
  index: ['partition'],
  attempt: ['attempt'],
  status: ['status'],
  locality: ['locality'],
  launchtime: ['launchTime'],
  duration: ['duration'],
  gctime: ['gcTime'],
  input: ['inputBytes'],
  output: ['outputBytes'],
  shuffleread: ['shuffleLocalBytes', 'shuffleRemoteBytes'],
  shufflewrite: ['shuffleWriteBytes'],
  spill: ['spilledBytes'],
};
const otherSorts = ['executor', 'host', 'error', 'accumulator:<id>'];
const sparkAliases: Record<string, string> = { increasing_runtime: 'runtime', decreasing_runtime: '-runtime' };

export function taskList(stage: Stage, parameters: Parameters, now: number): Page<TaskData> {
  const rows = taskRows(stage, parameters.choices('status', taskStatusChoices));
  const asked = parameters.text('sortBy')?.toLowerCase() ?? 'id';
  const sortBy = Object.hasOwn(sparkAliases, asked) ? sparkAliases[asked] : asked;
  const keys = sortKeys(stage, rows, sortBy.replace(/^-/, ''), now);
  if (sortBy.startsWith('-')) for (let i = 0; i < keys.length; i++) keys[i] = -keys[i];
  const page = pageOf(keys, parameters.whole('offset', 0), parameters.whole('length', 20));
  return new Page(page.map((position) => rows[position]).map(taskData(stage, now)), rows.length);
}

function sortKeys({ tasks, tally }: Stage, rows: Uint32Array, sortBy: string, now: number): Float64Array {
  const keys = new Float64Array(rows.length);
  const from = (key: (row: number) => number): Float64Array => keys.map((_, i) => key(rows[i]));
  if (sortBy === 'duration' && tally.active > 0) {
    const [status, launchTime, duration] = (['status', 'launchTime', 'duration'] as const).map((f) => tasks.column(f));
    return from((row) => (taskStatuses[status[row]] === 'RUNNING' ? now - launchTime[row] : duration[row]));
  }
  if (Object.hasOwn(sortFields, sortBy)) {
    for (const field of sortFields[sortBy]) tasks.addColumn(field, 1, rows, keys);
    return keys;
  }
  if (sortBy === 'error') return from((row) => +(tasks.extras[row]?.error !== undefined));
  if (sortBy === 'executor' || sortBy === 'host') {
    const field = sortBy === 'host' ? 'host' : 'id';
    const names = [...new Set(tasks.places.map((place) => place[field]))];
    const ranks = new Map(names.sort(new Intl.Collator('en', { numeric: true }).compare).map((name, i) => [name, i]));
    return from((row) => ranks.get(tasks.places[row][field])!);
  }
  const id = /^accumulator:(\d+)$/.exec(sortBy)?.[1];
  if (id) return from((row) => Number(tasks.extras[row]?.accumulators.find((each) => each.id === +id)?.update) || 0);
  const choices = [...Object.keys(sortFields), ...otherSorts].join(', ');
  throw new RequestError(400, `sortBy must be one of ${choices}, with a - before it for descending order`);
}
