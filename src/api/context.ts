import { channel } from 'node:diagnostics_channel';
import { inspect } from 'node:util';
import { travelsAs } from '../closure/capture.js';
import { Config } from '../config/config.js';
import { StateError } from '../config/errors.js';
import { type LogLevel, logLevels, setLogLevel } from '../config/log.js';
import { version } from '../config/package.js';
import { engineSettings } from '../config/settings/engine.js';
import { stopWithProcess } from '../driver/shutdown.js';
import { running } from '../executor/shared/running-task.js';
import { TaskContext } from '../executor/shared/task-context.js';
import type { InputFormat } from '../io/formats.js';
import type { SparkListener, StatusTracker } from '../monitor/monitor.js';
import type { PlanNode } from '../plan/node.js';
import type { FutureAction } from './action.js';
import { addFile } from './added-files.js';
import { check } from './checks.js';
import { SparkConf } from './conf.js';
import { during, origin } from './origin.js';
import { type Inferred, RDD } from './rdd/rdd.js';
import { Session } from './session.js';
import { SharedVariables } from './shared-variables.js';
import { emptyNode, inputNode, rangeNode, slicesNode, unionNode } from './sources.js';

export interface SparkContextOptions {
  appName?: string;
  /** Unset, it is what `submit` or the operator chose, or else `local[*]`. */
  master?: string;
  conf?: Record<string, string>;
}

let active: { context: SparkContext; callSite: string } | undefined;

/** The way in: it makes RDDs and shared variables, and runs their jobs. One is active at a time. */
export class SparkContext extends SharedVariables implements AsyncDisposable {
  /** @internal */
  readonly session: Session;
  readonly #unhook: () => void;

  /** It returns at once; executors start meanwhile. Settings in code override those of `submit`. */
  constructor(options: SparkConf | SparkContextOptions = {}) {
    super();
    this.session = during('SparkContext', () => {
      if (running.task) throw new StateError('A SparkContext cannot be made inside a task.');
      if (active)
        throw new StateError(
          `The SparkContext made at ${active.callSite} is still active. Stop it first, or use SparkContext.getOrCreate.`,
        );
      const config = configOf(options);
      setLogLevel(config.get(engineSettings.logLevel));
      const session = new Session(config.validate());
      active = { context: this, callSite: origin().callSite };
      return session;
    });
    this.#unhook = stopWithProcess(() => this.stop());
    try {
      const { config } = this.session;
      this.session.checkpointDir = config.get(engineSettings.checkpointDir);
      for (const file of config.get(engineSettings.files) ?? []) this.addFile(file);
    } catch (error) {
      void this.stop();
      throw error;
    }
    channel('firesteel.context').publish(this);
  }

  /** The active context, or a new one with these settings. */
  static getOrCreate(options?: SparkConf | SparkContextOptions): SparkContext {
    return active?.context ?? new SparkContext(options);
  }

  /** Cancels running jobs, ends the executors and removes their files. A new context may follow. */
  stop(): Promise<void> {
    if (active?.context === this) active = undefined;
    return this.session.stop().finally(this.#unhook);
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.stop();
  }

  /** A copy of the settings. */
  getConf(): SparkConf {
    const conf = new SparkConf(false).setAll(this.session.config.entries);
    return conf.setAppName(this.appName).setMaster(this.master).set(engineSettings.appId.key, this.applicationId);
  }

  /** The name in the UI and in logs. */
  get appName(): string {
    return this.session.config.get(engineSettings.appName);
  }

  /** Unique to this run. */
  get applicationId(): string {
    return this.session.driver.appId;
  }

  /** Where tasks run, such as `local[*]`. */
  get master(): string {
    return this.session.config.get(engineSettings.master);
  }

  /** Firesteel's version. */
  get version(): string {
    return version;
  }

  /** The address of the web UI, or undefined if it is off. */
  get uiWebUrl(): Promise<string | undefined> {
    return this.session.driver.monitor.url;
  }

  /** `spark.default.parallelism`, or else the number of task threads, which on a cluster is at least 2. */
  get defaultParallelism(): number {
    const { master, executors, application } = this.session.driver.deployment;
    return (
      this.session.config.get(engineSettings.parallelism) ??
      Math.max(master.kind === 'local' ? 1 : 2, executors * application.cores)
    );
  }

  /** The state of running and recent jobs and stages. */
  get statusTracker(): StatusTracker {
    return this.session.driver.monitor.statusTracker;
  }

  /** Sets the least severe message of the driver's that goes to stderr. */
  setLogLevel(level: LogLevel | Lowercase<LogLevel>): void {
    const known = logLevels.find((each) => each === String(level).toUpperCase());
    during('setLogLevel', () => check(known !== undefined, `one of ${logLevels.join(', ')}`, level));
    setLogLevel(known!);
  }

  /** An RDD of these items, which are copied now. Slice i of n has those from `floor(i * length / n)`. */
  parallelize<T extends Inferred>(items: Iterable<T>, numSlices: number = this.defaultParallelism): RDD<T> {
    return this.source('parallelize', () => slicesNode(items, numSlices));
  }

  /** The whole numbers from `start` up to, not including, `end`. With one argument they start at 0. */
  range(start: number, end?: number, step = 1, numSlices: number = this.defaultParallelism): RDD<number> {
    return this.source('range', () => rangeNode(end === undefined ? 0 : start, end ?? start, step, numSlices));
  }

  /** An RDD with no partitions. */
  emptyRDD<T = never>(): RDD<T> {
    return this.source('emptyRDD', emptyNode);
  }

  /** The records of all these RDDs, duplicates included. */
  union<T>(rdds: RDD<T>[]): RDD<T>;
  union<T>(...rdds: RDD<T>[]): RDD<T>;
  union<T>(...rdds: (RDD<T> | RDD<T>[])[]): RDD<T> {
    return this.source('union', () => unionNode(this.emptyRDD().nodesWith(rdds.flat()).slice(1)));
  }

  /** The records that a format reads, a partition for each of its splits. */
  override fromInputFormat<T, Split extends object>(
    format: InputFormat<T, Split>,
    minPartitions: number = Math.min(this.defaultParallelism, 2),
  ): RDD<T> {
    return this.source('fromInputFormat', () =>
      inputNode(this.session, format as InputFormat<unknown, object>, minPartitions),
    );
  }

  /** Sends a file to every executor. Tasks find it with `SparkFiles.get(name)`. */
  addFile(path: string): void {
    during('addFile', () => {
      this.session.checkRunning();
      check(typeof path === 'string', 'a path', path);
      addFile(this.session, path);
    });
  }

  /** Sets where `checkpoint` writes. On Kubernetes it must be storage that all pods share. */
  setCheckpointDir(path: string): void {
    during('setCheckpointDir', () => check(typeof path === 'string' && path !== '', 'a path', path));
    this.session.checkpointDir = path;
  }

  /** Runs a function on each of these partitions, or on all, and gives its results in that order. */
  runJob<T, U>(
    rdd: RDD<T>,
    fn: (records: Iterable<T>, context: TaskContext) => U | PromiseLike<U>,
    partitions?: number[],
  ): FutureAction<U[]> {
    return this.session.act('runJob', async (action) => {
      this.emptyRDD().nodesWith([rdd]);
      const { node } = rdd.overPartitions([], fn, (_: number, records: Iterable<T>) =>
        Promise.resolve(fn(records, TaskContext.get())).then((result) => [result]),
      );
      await action.resolve(node);
      const exist = (): boolean =>
        Array.isArray(partitions) &&
        partitions.every((each) => Number.isInteger(each) && each >= 0 && each < node.numPartitions);
      during(action.origin, () =>
        check(partitions === undefined || exist(), `partitions from 0 to ${node.numPartitions - 1}`, partitions),
      );
      return (await action.records<U>(node, partitions)).map(([result]) => result);
    });
  }

  /** Puts the actions that are called from now on in a group, which `cancelJobGroup` cancels. `undefined` ends that. */
  setJobGroup(groupId: string | undefined, description?: string): void {
    this.session.labels = { group: groupId, description };
  }

  /** Describes, for the UI, the actions that are called from now on. */
  setJobDescription(description: string | undefined): void {
    this.session.labels = { ...this.session.labels, description };
  }

  /** Cancels the running actions of a group. */
  cancelJobGroup(groupId: string): void {
    this.session.cancel(({ group }) => group === groupId, `was cancelled with its group '${groupId}'`);
  }

  /** Cancels every running action. */
  cancelAllJobs(): void {
    this.session.cancel(() => true, 'was cancelled with all jobs');
  }

  /** Tells a listener of jobs, stages, tasks and executors from now on. */
  addSparkListener(listener: SparkListener): void {
    this.session.driver.monitor.addListener(listener);
  }

  /** @internal */
  [travelsAs](): never {
    throw new StateError('The SparkContext cannot be used inside a function: only the driver makes RDDs and runs jobs');
  }

  /** @internal */
  [inspect.custom](): string {
    return `SparkContext '${this.appName}' on ${this.master}`;
  }

  private source<T>(operation: string, node: () => PlanNode): RDD<T> {
    return during(operation, () => {
      this.session.checkRunning();
      return new RDD(this.session, node());
    });
  }
}

function configOf(options: SparkConf | SparkContextOptions): Config {
  const conf = new SparkConf();
  if (options instanceof SparkConf) {
    conf.setAll(options.getAll());
  } else {
    const isKnown =
      typeof options === 'object' &&
      options !== null &&
      Object.keys(options).every((key) => ['appName', 'master', 'conf'].includes(key));
    check(isKnown, 'a SparkConf, or an object with appName, master and conf', options);
    conf.setAll(options.conf ?? {});
    if (options.appName !== undefined) conf.setAppName(options.appName);
    if (options.master !== undefined) conf.setMaster(options.master);
  }
  return new Config(Object.fromEntries(conf.getAll()));
}
