import { measures } from '../../src/monitor/status/tally.js';

const noMetrics = Object.fromEntries(measures.slice(1).map((name) => [name, 0]));

export const rdd = (id, rest = {}) => ({
  id,
  operation: 'map',
  callSite: `job.ts:${id}`,
  parentIds: [],
  numPartitions: 4,
  cached: false,
  ...rest,
});

/** Posts the events that a driver would, for sizes, times and faults that a real job cannot be made to give. */
export class Script {
  time = Date.UTC(2025, 1, 3, 16, 42, 40);
  jobs = 0;
  stages = 0;
  tasks = 0;

  constructor(send) {
    this.post = (type, fields = {}) => send({ type, time: this.time, ...fields });
  }

  begin(appName = 'scripted', settings = {}) {
    this.post('applicationStart', { appId: 'app-1', appName, version: '0.1.0', settings });
    for (const executorId of ['1', '2']) this.addExecutor(executorId);
    return this;
  }

  addExecutor(executorId) {
    this.post('executorAdded', { executorId, host: `host-${executorId}`, port: 7000, cores: 2, maxMemory: 2 ** 30 });
  }

  stage(numTasks, rest = {}) {
    const stageId = this.stages++;
    const rdds = [rdd(1000 + stageId, { numPartitions: numTasks })];
    return { stageId, name: `map at job.ts:${stageId}`, numTasks, parentIds: [], rdds, closureBytes: 100, ...rest };
  }

  startJob(stages, rest = {}) {
    this.post('jobStart', { jobId: this.jobs, name: 'count at job.ts:9', stages, ...rest });
    return this.jobs++;
  }

  startTask({ stageId }, partition, rest = {}) {
    const task = {
      taskId: this.tasks++,
      stageId,
      stageAttempt: 0,
      partition,
      attempt: 0,
      executorId: `${1 + (partition % 2)}`,
      launchTime: this.time,
      locality: 'ANY',
      speculative: false,
      ...rest,
    };
    this.post('taskStart', { task });
    return task;
  }

  endTask(task, { status = 'SUCCESS', error, accumulators = [], ...metrics } = {}) {
    this.time += metrics.runTime ?? 1;
    this.post('taskEnd', { task, status, error, accumulators, metrics: { ...noMetrics, ...metrics } });
  }

  submit({ stageId, numTasks }, attempt = 0) {
    this.post('stageSubmitted', { stageId, attempt, numTasks });
  }

  /** `outcomeOf` gives a partition's metrics and accumulators. */
  runStage(stage, outcomeOf = (_partition) => ({})) {
    this.submit(stage);
    for (let i = 0; i < stage.numTasks; i++) this.endTask(this.startTask(stage, i), outcomeOf(i));
    this.post('stageCompleted', { stageId: stage.stageId, attempt: 0 });
  }

  /** A whole job of one stage. */
  runJob(stage, outcomeOf, rest) {
    const jobId = this.startJob([stage], rest);
    this.runStage(stage, outcomeOf);
    this.post('jobEnd', { jobId, outcome: 'succeeded' });
  }
}
