// Drives the real scheduler through a random world of jobs and faults. The world keeps its own record of what data
// exists and what it was made from, and checks each instruction against that.
import assert from 'node:assert/strict';
import { Random } from '../../src/data/random.js';
import { Scheduler } from '../../src/scheduler/scheduler.js';

const MAX_STEPS = 400_000;
const error = { name: 'Error', message: 'injected' };

export function simulate(seed, maxExecutors = 12) {
  try {
    return new World(seed, maxExecutors).run();
  } catch (cause) {
    throw new Error(`SIMULATION_SEED=${seed} with up to ${maxExecutors} executors: ${cause.message}`, { cause });
  }
}

class World {
  now = 0;
  /** By id: `{ busy, files, blocks, isDead, isLeaving }`. A dead one may not have been reported yet. */
  executors = new Map();
  running = new Map();
  jobs = new Map();
  /** The map outputs of each published version, as a tracker would have them. */
  published = new Map();
  nextId = { executor: 0, job: 0, stage: 0, value: 0 };
  seen = { succeeded: 0, nondeterministic: 0, fetchFailures: 0, speculative: 0, tasks: 0 };

  constructor(seed, maxExecutors) {
    const random = (this.random = new Random(seed));
    this.size = maxExecutors > 100 ? maxExecutors : 1 + random.below(maxExecutors);
    this.faultsLeft = random.below(25);
    this.jobsLeft = 1 + random.below(4);
    this.policy = {
      maxTaskFailures: 1 + random.below(4),
      maxMishaps: 4,
      localityWaitMs: random.below(3) * 500,
      excludes: this.chance(0.5),
      speculation: this.chance(0.3) ? { multiplier: 1.5, quantile: 0.5 } : undefined,
    };
    this.scheduler = new Scheduler(this.policy);
    // Each shuffle reads up to two earlier ones, perhaps through a persisted RDD, and perhaps is not deterministic.
    this.shuffles = Array.from({ length: 1 + random.below(5) }, (_, id) => this.newShape(id, id));
  }

  chance = (probability) => this.random.next() < probability;
  pick = (items) => items[this.random.below(items.length)];

  newShape(shuffleId, earlier) {
    const inputs = [
      ...new Set(Array.from({ length: earlier && this.random.below(3) }, () => this.random.below(earlier))),
    ];
    const numPartitions = this.random.below(this.size > 100 && !inputs.length ? 2 * this.size : 9);
    const rddId = this.chance(0.3) ? this.nextId.value++ : undefined;
    return { shuffleId, inputs, numPartitions, rddId, isRandom: this.chance(0.2) };
  }

  run() {
    for (let count = 0; count < this.size; count++) this.addExecutor();
    for (let step = 0; this.jobsLeft > 0 || this.jobs.size > 0 || this.running.size > 0; step++) {
      assert.ok(step < MAX_STEPS, 'the jobs never end');
      this.now += this.random.below(this.size > 100 ? 2 : 40);
      const faultChance = this.size > 100 ? 0.001 : 0.08;
      if (this.jobsLeft > 0 && (this.jobs.size === 0 || this.chance(0.03))) this.submit();
      else if (this.faultsLeft > 0 && this.chance(faultChance)) this.injectFault();
      else if (this.dead.length > 0 && this.chance(0.2)) this.reportLoss(this.dead.shift());
      else if (this.running.size > 0 && this.chance(0.9)) this.endTask(this.someTask());
      else this.send({ type: 'tick' });
    }
    const { graph, running } = this.scheduler;
    assert.deepEqual(
      [graph.jobs.size, graph.writers.size, graph.runnable.size, running.size],
      [0, 0, 0, 0],
      'tables are left',
    );
    return this.seen;
  }

  dead = [];

  someTask() {
    const tasks = this.running.values();
    for (let skip = this.random.below(Math.min(8, this.running.size)); skip > 0; skip--) tasks.next();
    return tasks.next().value;
  }

  addExecutor() {
    const executorId = `${this.nextId.executor++}`;
    this.executors.set(executorId, { busy: new Set(), files: new Map(), blocks: new Map() });
    this.send({
      type: 'executorAdded',
      executorId,
      host: `host-${this.random.below(3)}`,
      cores: 1 + this.random.below(2),
    });
  }

  submit() {
    this.jobsLeft--;
    const specs = new Map();
    const specOf = (shape) => {
      if (specs.has(shape)) return specs.get(shape);
      const parents = shape.inputs.map((id) => specOf(this.shuffles[id]));
      const { rddId, numPartitions, shuffleId, inputs } = shape;
      specs.set(shape, {
        shape,
        stageId: this.nextId.stage++,
        numPartitions,
        shuffleId,
        persisted: rddId === undefined ? [] : [{ rddId, shuffleIds: inputs }],
        needs: (isCached) => (rddId !== undefined && isCached(rddId, numPartitions) ? [] : parents),
        prefers: (partition) => ({
          blocks: rddId === undefined ? [] : [{ rddId, partition }],
          hosts: inputs.length ? [] : [`host-${partition % 4}`],
        }),
      });
      return specs.get(shape);
    };
    const last = specOf(this.newShape(undefined, this.shuffles.length));
    const jobId = this.nextId.job++;
    const partitions = Array.from({ length: last.numPartitions }, (_, index) => index).filter(() => this.chance(0.9));
    this.jobs.set(jobId, { last, partitions, results: new Map(), shapes: [...specs.keys()] });
    this.send({ type: 'jobSubmitted', job: { jobId, stages: [...specs.values()], partitions } });
  }

  injectFault() {
    this.faultsLeft--;
    const [executorId, executor] = this.pick([...this.executors]);
    const task = this.running.size > 0 && this.someTask();
    const kind = this.random.below(8);
    if (kind <= 1 && !executor.isDead) {
      executor.isDead = true;
      this.dead.push(executorId);
      if (kind === 0) this.send({ type: 'executorLeaving', executorId }, () => (executor.isLeaving = true));
    } else if (kind === 2) executor.files.delete(this.pick([...executor.files.keys()]));
    else if (kind === 3) executor.files.clear();
    else if (kind === 4 && executor.blocks.size > 0) {
      const [id, { block }] = this.pick([...executor.blocks]);
      executor.blocks.delete(id);
      this.send({ type: 'blockUpdated', block, executorId, isHeld: false });
    } else if (kind === 5 && task) task.fault = { kind: 'error', error, fatal: false };
    else if (kind === 6 && task) task.fault = { kind: 'diskFailed', error };
    else if (kind === 7 && this.jobs.size > 0 && this.chance(0.3)) {
      const [jobId, job] = this.pick([...this.jobs]);
      job.wasAborted = true;
      this.send({ type: 'jobAborted', jobId, error: new Error('cancelled') });
    }
  }

  reportLoss(executorId) {
    this.executors.get(executorId).isLeaving = true;
    this.send({ type: 'executorLost', executorId, reason: 'injected', crashed: this.chance(0.5) });
    assert.equal(this.executors.get(executorId).busy.size, 0, 'a task of a lost executor was not ended');
    this.executors.delete(executorId);
    this.addExecutor();
  }

  endTask(running) {
    const { task } = running;
    if (this.executors.get(task.executorId).isDead) return;
    // A killed task may have finished anyway.
    const outcome = running.isKilled && this.chance(0.5) ? { kind: 'killed' } : (running.fault ?? this.read(running));
    if (outcome.kind) return this.send({ type: 'taskFailed', taskId: task.taskId, failure: outcome });
    const { isRandom, shuffleId } = task.stage.shape;
    const digest = `${task.partition} ${JSON.stringify([...outcome.sources].sort())} ${isRandom ? this.nextId.value++ : ''}`;
    running.made = { sources: new Map(outcome.sources), digest };
    this.executors.get(task.executorId).files.set(task.taskId, running.made);
    const output =
      shuffleId === undefined
        ? undefined
        : { taskId: task.taskId, dir: 0, present: new Uint8Array(), bytes: 1, digest };
    this.send({ type: 'taskSucceeded', taskId: task.taskId, output });
  }

  /** What a task was made from: for each shuffle behind it, which generation. Or its failure. */
  read({ task, shuffles }) {
    const { rddId, inputs } = task.stage.shape;
    const block = { rddId, partition: task.partition };
    const id = `${rddId}:${task.partition}`;
    const own = this.executors.get(task.executorId);
    const holders = [
      own,
      ...[...this.scheduler.blocks.holdersOf(block).keys()].map((each) => this.executors.get(each)),
    ];
    const held = holders.find((executor) => !executor.isDead && executor.blocks.has(id));
    if (held) return held.blocks.get(id);
    const sources = new Map();
    const add = (shuffleId, generation) => {
      assert.equal(
        sources.get(shuffleId) ?? generation,
        generation,
        `task ${task.taskId} read two generations of shuffle ${shuffleId}`,
      );
      sources.set(shuffleId, generation);
    };
    for (const shuffleId of inputs) {
      const version = shuffles.find((each) => each.shuffleId === shuffleId)?.version;
      if (version === undefined) return { kind: 'inputGone', error, blocks: rddId === undefined ? [] : [block] };
      const { outputs, generation } = this.published.get(`${shuffleId}:${version}`);
      for (const [mapIndex, { executorId, taskId }] of outputs) {
        const executor = this.executors.get(executorId);
        const unreachable = !executor || !!executor.isDead;
        if (unreachable || !executor.files.has(taskId)) {
          this.seen.fetchFailures++;
          return { kind: 'fetchFailed', error, shuffleId, mapIndex, mapTaskId: taskId, unreachable };
        }
        for (const [upstream, itsGeneration] of executor.files.get(taskId).sources) add(upstream, itsGeneration);
      }
      add(shuffleId, generation);
    }
    // A task that was told to stop stores nothing.
    if (rddId !== undefined && !this.running.get(task.taskId).isKilled) {
      own.blocks.set(id, { block, sources });
      this.send({ type: 'blockUpdated', block, executorId: task.executorId, isHeld: true, thread: task.thread });
    }
    return { sources };
  }

  send(event, before) {
    before?.();
    for (const instruction of this.scheduler.handle(event, this.now)) this[`on ${instruction.type}`]?.(instruction);
    assert.equal(this.scheduler.running.size, this.running.size, 'the scheduler has lost count of its tasks');
    assert.equal(this.scheduler.graph.jobs.size, this.jobs.size, 'the scheduler has lost count of its jobs');
    assert.ok(this.jobs.size === 0 || this.scheduler.graph.runnable.size > 0, 'a job waits, but no stage can run');
  }

  'on launch'({ task, shuffles }) {
    const executor = this.executors.get(task.executorId);
    assert.ok(executor && !executor.isLeaving, 'a task went to an executor that is leaving or gone');
    assert.ok(!executor.busy.has(task.thread), 'two tasks share a thread');
    assert.ok(
      !this.scheduler.graph.shuffles.get(task.stage.shuffleId)?.outputs.has(task.partition),
      'a partition that is done runs again',
    );
    executor.busy.add(task.thread);
    this.running.set(task.taskId, { task, shuffles });
    this.seen.tasks++;
    if (task.speculative) this.seen.speculative++;
  }

  'on kill'({ task }) {
    this.running.get(task.taskId).isKilled = true;
  }

  'on taskEnded'({ task, accepted }) {
    const running = this.running.get(task.taskId);
    assert.ok(running, 'a task ended twice');
    assert.ok(!(accepted && running.isKilled), 'a killed task was accepted');
    this.running.delete(task.taskId);
    this.executors.get(task.executorId).busy.delete(task.thread);
    if (!accepted || task.stage.shuffleId !== undefined) return;
    const { results } = [...this.jobs.values()].find((job) => job.last === task.stage);
    assert.ok(!results.has(task.partition), 'a partition gave two results');
    results.set(task.partition, running.made.sources);
  }

  'on publish'({ shuffleId }) {
    const { outputs, version, numPartitions } = this.scheduler.graph.shuffles.get(shuffleId);
    assert.equal(outputs.size, numPartitions, 'a shuffle with holes was published');
    for (const { executorId } of outputs.values())
      assert.ok(this.executors.has(executorId), 'an output on a lost executor was published');
    const content = [...outputs]
      .sort(([a], [b]) => a - b)
      .map(([, { digest }]) => digest)
      .join();
    if (!this.generations.has(content)) this.generations.set(content, this.generations.size);
    this.published.set(`${shuffleId}:${version}`, {
      outputs: new Map(outputs),
      generation: this.generations.get(content),
    });
  }

  generations = new Map();

  'on regenerated'({ rddIds }) {
    for (const { blocks } of this.executors.values())
      for (const [id, { block }] of blocks) if (rddIds.includes(block.rddId)) blocks.delete(id);
  }

  'on jobEnded'({ jobId, failure }) {
    const job = this.jobs.get(jobId);
    assert.ok(this.jobs.delete(jobId), 'a job ended twice');
    if (failure?.kind === 'aborted') return assert.ok(job.wasAborted, 'a job was aborted unasked');
    if (failure?.kind === 'task') {
      const isOwn = failure.failure.kind === 'error' || failure.failure.kind === 'executorLost';
      return assert.equal(
        failure.times,
        isOwn ? this.policy.maxTaskFailures : this.policy.maxMishaps,
        'a job failed before its limit',
      );
    }
    if (failure) {
      this.seen.nondeterministic++;
      return assert.ok(
        job.shapes.some((shape) => shape.isRandom),
        'a deterministic job was called nondeterministic',
      );
    }
    this.seen.succeeded++;
    assert.deepEqual(
      [...job.results.keys()].sort((a, b) => a - b),
      job.partitions,
      'a job succeeded without all its results',
    );
    const generations = new Map();
    for (const [shuffleId, generation] of [...job.results.values()].flatMap((sources) => [...sources])) {
      assert.equal(
        generations.get(shuffleId) ?? generation,
        generation,
        `a result mixes two generations of shuffle ${shuffleId}`,
      );
      generations.set(shuffleId, generation);
    }
  }
}
