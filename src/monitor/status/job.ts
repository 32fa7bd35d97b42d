import type { EventOf } from '../events.js';
import type { Stage } from './stage.js';

export const jobStatuses = ['RUNNING', 'SUCCEEDED', 'FAILED', 'UNKNOWN'] as const;

export class Job {
  end?: EventOf<'jobEnd'>;
  status: (typeof jobStatuses)[number] = 'RUNNING';
  /** For each of its stages, the attempts that ran for this job. One that has none at the end was skipped. */
  readonly runs = new Map<number, Stage[]>();

  constructor(readonly start: EventOf<'jobStart'>) {
    for (const { stageId } of start.stages) this.runs.set(stageId, []);
  }

  attempts(): Stage[] {
    return [...this.runs.values()].flat();
  }

  /** The stages that will not run: all that did not once the job is over, and before that those no stage waits for. */
  skipped(): Set<number> {
    const { stages } = this.start;
    const idle = (stageId: number): boolean => this.runs.get(stageId)?.length === 0;
    if (this.status !== 'RUNNING') return new Set(stages.map(({ stageId }) => stageId).filter(idle));
    const parents = new Map(stages.map(({ stageId, parentIds }) => [stageId, parentIds]));
    const skipped = new Set(stages.flatMap((stage) => (idle(stage.stageId) ? [] : stage.parentIds.filter(idle))));
    for (const stageId of skipped)
      for (const parent of parents.get(stageId) ?? []) if (idle(parent)) skipped.add(parent);
    return skipped;
  }
}
