/* eslint-disable @typescript-eslint/explicit-function-return-type -- each reply's type is inferred from its one spelling */
import type { RddInfo } from '../events.js';
import type { Job } from '../status/job.js';
import type { Stage } from '../status/stage.js';
import { sparkDate } from './spark-date.js';

export type JobData = ReturnType<typeof jobData>;
export type JobGraph = ReturnType<typeof jobGraph>;

const MAX_GRAPH_STAGES = 60;
const MAX_GRAPH_RDDS = 12;

export function jobData(job: Job) {
  const { start, end } = job;
  const attempts = job.attempts();
  const total = (of: (stage: Stage) => number) => attempts.reduce((sum, stage) => sum + of(stage), 0);
  const skippedIds = job.skipped();
  const skipped = start.stages.filter(({ stageId }) => skippedIds.has(stageId));
  const completed = attempts.filter(({ status }) => status === 'COMPLETE');
  const killed = total(({ tally }) => tally.killed);
  return {
    jobId: start.jobId,
    name: start.name,
    description: start.description,
    submissionTime: sparkDate(start.time),
    completionTime: sparkDate(end?.time),
    stageIds: [...job.runs.keys()],
    jobGroup: start.group,
    jobTags: [],
    status: job.status,
    numTasks: start.stages.reduce((sum, { numTasks }) => sum + numTasks, 0),
    numActiveTasks: total(({ tally }) => tally.active),
    numCompletedTasks: total(({ tally }) => tally.succeeded),
    numSkippedTasks: skipped.reduce((sum, { numTasks }) => sum + numTasks, 0),
    numFailedTasks: total(({ tally }) => tally.failed),
    numKilledTasks: killed,
    numCompletedIndices: total(({ partitionsDone }) => partitionsDone),
    numActiveStages: total(({ status }) => +(status === 'ACTIVE')),
    numCompletedStages: new Set(completed.map(({ info }) => info.stageId)).size,
    numSkippedStages: skipped.length,
    numFailedStages: total(({ status }) => +(status === 'FAILED')),
    killedTasksSummary: killed > 0 ? { killed } : {},
    cancelled: end?.outcome === 'cancelled',
    failureReason: end?.error,
  };
}

/** The job's last stages with their last RDDs: a lineage can be far longer than a drawing can show. */
export function jobGraph(job: Job) {
  const skipped = job.skipped();
  const stages = job.start.stages.toSorted((a, b) => a.stageId - b.stageId);
  return {
    omittedStages: Math.max(0, stages.length - MAX_GRAPH_STAGES),
    stages: stages.slice(-MAX_GRAPH_STAGES).map(({ stageId, parentIds, numTasks, rdds }) => {
      const latest = job.runs.get(stageId)!.at(-1);
      const steps = stepsOf(rdds);
      return {
        stageId,
        attemptId: latest?.attempt,
        parentIds,
        status: latest?.status ?? (skipped.has(stageId) ? 'SKIPPED' : 'PENDING'),
        numTasks: latest?.numTasks ?? numTasks,
        numCompletedIndices: latest?.partitionsDone ?? 0,
        rdds: steps.slice(0, MAX_GRAPH_RDDS),
        omittedRdds: Math.max(0, steps.length - MAX_GRAPH_RDDS),
      };
    }),
  };
}

/**
 * A stage as the program wrote it: the several RDDs that one call makes are one step. `computed` is false for what
 * only a cached RDD would need. Children come before their parents.
 */
function stepsOf(rdds: RddInfo[]) {
  const byId = new Map(rdds.map((rdd) => [rdd.id, rdd]));
  const folded = new Set<number>();
  const needed = new Set([rdds[0]?.id]);
  return rdds.flatMap((rdd) => {
    if (folded.has(rdd.id)) return [];
    const parentIds = new Set(rdd.parentIds);
    for (const id of parentIds) {
      const parent = byId.get(id);
      if (parent?.operation !== rdd.operation || parent.callSite !== rdd.callSite) continue;
      if (parent.name !== undefined || parent.storageLevel) continue;
      folded.add(id);
      for (const earlier of parent.parentIds) parentIds.add(earlier);
    }
    const computed = needed.has(rdd.id);
    if (computed && !rdd.cached) for (const id of parentIds) needed.add(id);
    return [{ ...rdd, parentIds: [...parentIds].filter((id) => !folded.has(id)), computed }];
  });
}
