import type { Stage } from '../status/stage.js';
import { taskStatuses } from '../status/task-table.js';

/** One task, or several short ones that followed each other. */
export interface Span {
  start: number;
  end: number;
  status: (typeof taskStatuses)[number];
  stageId: number;
  partition: number;
  tasks: number;
}

export interface Timeline {
  start: number;
  end: number;
  /** Each executor has a lane for each task that it ran at once. */
  executors: { id: string; lanes: Span[][] }[];
  omittedTasks: number;
}

const MAX_LANES = 64;
const MAX_SPANS = 1500;

/** The stages' tasks by executor. Tasks too short to see are merged, so the size does not grow with their number. */
export function timeline(stages: Stage[], now: number): Timeline {
  const ran = stages.filter(({ submitted }) => submitted !== undefined);
  const start = ran.reduce((first, { submitted }) => Math.min(first, submitted!), now);
  const end = ran.reduce((last, { completed }) => Math.max(last, completed ?? now), start);
  const total = ran.reduce((sum, { tasks }) => sum + tasks.size, 0);
  const executors = new Map<string, Span[][]>();
  let laneCount = 0;
  let omittedTasks = 0;
  for (const { tasks, info } of ran.sort((a, b) => a.submitted! - b.submitted!)) {
    const fields = ['launchTime', 'duration', 'status', 'partition'] as const;
    const [launchTime, duration, statusOf, partition] = fields.map((field) => tasks.column(field));
    for (let row = 0; row < tasks.size; row++) {
      const status = taskStatuses[statusOf(row)];
      const from = launchTime(row);
      const to = status === 'RUNNING' ? Math.max(from, end) : from + duration(row);
      const { id } = tasks.places[row];
      let lanes = executors.get(id);
      if (!lanes && laneCount < MAX_LANES) executors.set(id, (lanes = []));
      let lane = lanes && freeLane(lanes, from);
      if (!lane && lanes && laneCount++ < MAX_LANES) lanes.push((lane = []));
      if (!lane) {
        omittedTasks++;
        continue;
      }
      const last = lane[lane.length - 1];
      const grain = total > MAX_SPANS ? ((end - start) * Math.min(laneCount, MAX_LANES)) / MAX_SPANS : -1;
      const alike = last?.stageId === info.stageId && last.status === status;
      if (last && (alike ? to - last.start <= grain : to - last.start <= grain / 4)) {
        last.end = to;
        last.tasks++;
        if (status === 'FAILED') last.status = status;
      } else lane.push({ start: from, end: to, status, stageId: info.stageId, partition: partition(row), tasks: 1 });
    }
  }
  const list = [...executors].map(([id, lanes]) => ({ id, lanes }));
  list.sort((a, b) => a.id.length - b.id.length || (a.id < b.id ? -1 : 1));
  return { start, end, executors: list, omittedTasks };
}

function freeLane(lanes: Span[][], time: number): Span[] | undefined {
  for (const lane of lanes) if (lane[lane.length - 1].end <= time) return lane;
  return undefined;
}
