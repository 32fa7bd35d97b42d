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
const MAX_SPANS = 600;

/** The stages' tasks by executor. Tasks too short to see are merged, so the size does not grow with their number. */
export function timeline(stages: Stage[], now: number): Timeline {
  const ran = stages.filter(({ submitted }) => submitted !== undefined);
  const start = ran.reduce((first, { submitted }) => Math.min(first, submitted!), now);
  const end = ran.reduce((last, { completed }) => Math.max(last, completed ?? now), start);
  const total = ran.reduce((sum, { tasks }) => sum + tasks.size, 0);
  const lanes = new Lanes(total > MAX_SPANS ? (end - start) / MAX_SPANS : undefined);
  for (const stage of ran.sort((a, b) => a.submitted! - b.submitted!)) lanes.addStage(stage, end);
  const list = [...lanes.byExecutor].map(([id, lanes]) => ({ id, lanes }));
  list.sort((a, b) => a.id.length - b.id.length || (a.id < b.id ? -1 : 1));
  return { start, end, executors: list, omittedTasks: lanes.omittedTasks };
}

class Lanes {
  readonly byExecutor = new Map<string, Span[][]>();
  omittedTasks = 0;
  private count = 0;

  /** Spans are merged up to `grain` times the number of lanes in length, or never if it is undefined. */
  constructor(private readonly grain: number | undefined) {}

  addStage({ tasks, info: { stageId } }: Stage, end: number): void {
    const fields = ['launchTime', 'duration', 'status', 'partition'] as const;
    const [launchTimes, durations, statuses, partitions] = fields.map((field) => tasks.column(field));
    for (let row = 0; row < statuses.length; row++) {
      const status = taskStatuses[statuses[row]];
      const from = launchTimes[row];
      const to = status === 'RUNNING' ? Math.max(from, end) : from + durations[row];
      const lane = this.freeLane(tasks.places[row].id, from);
      if (!lane) this.omittedTasks++;
      else if (!this.merge(lane, to, status, stageId)) {
        lane.push({ start: from, end: to, status, stageId, partition: partitions[row], tasks: 1 });
      }
    }
  }

  private freeLane(executorId: string, time: number): Span[] | undefined {
    const lanes = this.byExecutor.get(executorId) ?? [];
    for (let i = 0; i < lanes.length; i++) if (lanes[i][lanes[i].length - 1].end <= time) return lanes[i];
    if (this.count === MAX_LANES) return undefined;
    this.count++;
    this.byExecutor.set(executorId, lanes);
    return lanes[lanes.push([]) - 1];
  }

  /** Tasks of another stage or outcome join a span only while it is very short, and a failure colours it. */
  private merge(lane: Span[], end: number, status: Span['status'], stageId: number): boolean {
    if (lane.length === 0 || this.grain === undefined) return false;
    const last = lane[lane.length - 1];
    const alike = last.stageId === stageId && last.status === status;
    if (end - last.start > (this.grain * this.count) / (alike ? 1 : 4)) return false;
    last.end = end;
    last.tasks++;
    if (status === 'FAILED') last.status = status;
    return true;
  }
}
