import { findings } from '../findings.js';
import type { Application } from '../status/application.js';
import { type Job, jobStatuses } from '../status/job.js';
import { type Stage, stageStatuses } from '../status/stage.js';
import { accumulatorData, stageAccumulatorData } from './accumulators.js';
import { applicationData, environmentData, summaryOf } from './applications.js';
import { executorList } from './executors.js';
import { jobData, jobGraph } from './jobs.js';
import { found, Page, type Parameters, RequestError } from './request.js';
import { executorSummary, stageData, type StageOptions } from './stages.js';
import { rddData } from './storage.js';
import { taskList, taskStatusChoices } from './task-list.js';
import { taskSummary } from './tasks.js';
import { timeline } from './timeline.js';

/** `now` is the time of the last event where the application is read from a log. */
type Route = (application: Application, parameters: Parameters, now: number) => unknown;

const MAX_FINDINGS = 50;

export function jobOf({ jobs }: Application, parameters: Parameters): Job {
  const jobId = parameters.whole('jobId');
  return found(jobs.get(jobId), `job: ${jobId}`);
}

function attemptsOf({ stages }: Application, parameters: Parameters): Stage[] {
  const stageId = parameters.whole('stageId');
  return found(stages.get(stageId), `stage: ${stageId}`);
}

function stageOf(application: Application, parameters: Parameters): Stage {
  const attemptId = parameters.whole('attemptId');
  const attempts = attemptsOf(application, parameters);
  const stage = attempts.find(({ attempt }) => attempt === attemptId);
  const known = attempts.map(({ attempt }) => attempt).join(', ');
  return found(stage, `attempt ${attemptId} of stage ${attempts[0].info.stageId}; it has: ${known}`);
}

function stageOptions(parameters: Parameters, details: boolean, now: number): StageOptions {
  const quantiles = parameters.quantiles([0, 0.25, 0.5, 0.75, 1]);
  return {
    details: parameters.flag('details', details),
    taskStatuses: parameters.choices('taskStatus', taskStatusChoices),
    quantiles: parameters.flag('withSummaries', false) ? quantiles : undefined,
    now,
  };
}

function stageList(stages: Stage[], parameters: Parameters, now: number): Page<unknown> {
  const hasStatus = parameters.filter('status', stageStatuses);
  const options = stageOptions(parameters, false, now);
  const chosen = stages.filter(({ status }) => hasStatus(status));
  chosen.sort((a, b) => b.info.stageId - a.info.stageId || b.attempt - a.attempt);
  return Page.of(chosen, parameters, (stage) => stageData(stage, options));
}

/** The routes under `/api/v1/applications/:appId`: Spark's first, then our own. */
export const applicationRoutes: Record<string, Route> = {
  '': (application, _, now) =>
    applicationData({
      ...summaryOf(application)!,
      updated: now,
      damagedEvents: application.damagedEvents || undefined,
    }),
  '/jobs'({ jobs }, parameters) {
    const hasStatus = parameters.filter('status', jobStatuses);
    return Page.of([...jobs.values()].filter(({ status }) => hasStatus(status)).reverse(), parameters, jobData);
  },
  '/jobs/:jobId': (application, parameters) => jobData(jobOf(application, parameters)),
  '/stages': ({ stages }, parameters, now) => stageList([...stages.values()].flat(), parameters, now),
  '/stages/:stageId': (application, parameters, now) =>
    attemptsOf(application, parameters).map((stage) => stageData(stage, stageOptions(parameters, true, now))),
  '/stages/:stageId/:attemptId': (application, parameters, now) =>
    stageData(stageOf(application, parameters), stageOptions(parameters, true, now)),
  '/stages/:stageId/:attemptId/taskList': (application, parameters, now) =>
    taskList(stageOf(application, parameters), parameters, now),
  '/stages/:stageId/:attemptId/taskSummary'(application, parameters) {
    const summary = taskSummary(stageOf(application, parameters), parameters.quantiles([0.05, 0.25, 0.5, 0.75, 0.95]));
    if (!summary) throw new RequestError(404, 'no task of this stage has succeeded yet, or none is retained');
    return summary;
  },
  '/executors': (application) => executorList(application).filter(({ isActive }) => isActive),
  '/allexecutors': executorList,
  '/executors/:executorId/threads'() {
    throw new RequestError(404, 'thread dumps are not available: executors are not JVMs');
  },
  '/storage/rdd': (application, parameters) =>
    [...application.storage.rdds.values()]
      .filter(({ blocks, evictions }) => blocks.size > 0 || evictions > 0)
      .map((rdd) => rddData(application, rdd, parameters.flag('details', true))),
  '/storage/rdd/:rddId'(application, parameters) {
    const rddId = parameters.whole('rddId');
    return rddData(application, found(application.storage.rdds.get(rddId), `persisted RDD: ${rddId}`), true);
  },
  '/environment': environmentData,

  '/accumulators': (application, parameters) =>
    Page.of([...application.accumulators.values()], parameters, (history) => accumulatorData(application, history)),
  '/findings': (application) => findings(application).slice(0, MAX_FINDINGS),
  '/jobs/:jobId/findings': (application, parameters) =>
    findings(application, new Set(jobOf(application, parameters).runs.keys())).slice(0, MAX_FINDINGS),
  '/jobs/:jobId/graph': (application, parameters) => jobGraph(jobOf(application, parameters)),
  '/jobs/:jobId/stages': (application, parameters, now) =>
    stageList(jobOf(application, parameters).attempts(), parameters, now),
  '/jobs/:jobId/timeline': (application, parameters, now) => timeline(jobOf(application, parameters).attempts(), now),
  '/stages/:stageId/:attemptId/timeline': (application, parameters, now) =>
    timeline([stageOf(application, parameters)], now),
  '/stages/:stageId/:attemptId/overview'(application, parameters) {
    const stage = stageOf(application, parameters);
    const { stageId } = stage.info;
    return {
      jobIds: [...application.jobs.values()].filter(({ runs }) => runs.has(stageId)).map(({ start }) => start.jobId),
      accumulators: [...stage.accumulators.values()].map((entry) => stageAccumulatorData(stage, entry)),
      executorSummary: executorSummary(stage),
      findings: findings(application, new Set([stageId])).slice(0, MAX_FINDINGS),
    };
  },
};
