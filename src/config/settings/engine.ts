import { logLevels } from '../log.js';
import { decimal, duration, flag, integer, type Kind, list, oneOf, optional, setting, size, text } from '../setting.js';

const redisUrl: Kind<string> = {
  expected: 'a redis:// or rediss:// URL',
  parse: (value) => (/^rediss?:\/\//.test(value) && URL.canParse(value) ? value : undefined),
};

// prettier-ignore
export const engineSettings = {
  appName: setting('spark.app.name', text, 'firesteel', 'The name shown in the UI and in logs.'),
  appId: optional('spark.app.id', text, 'The id of this run. It is made up when unset; the operator sets it.'),
  master: setting('spark.master', text, 'local[*]', 'Where tasks run: `local[N]`, `local-cluster[executors,cores,MiB]` or `k8s://…`.'),
  logLevel: setting('spark.log.level', oneOf(logLevels), 'WARN', 'The least severe message that goes to stderr.'),
  parallelism: optional('spark.default.parallelism', integer(1), 'Partitions for `parallelize` and for shuffles. Unset, it is the number of cores, and a shuffle keeps its input\'s count.'),
  localDirs: optional('spark.local.dir', list, 'Directories for shuffle files, spills and blocks. Unset, the system\'s temporary directory.'),
  files: optional('spark.files', list, 'Files to give to `addFile` at the start.'),
  checkpointDir: optional('spark.checkpoint.dir', text, 'Where `checkpoint` writes, until `setCheckpointDir` is called.'),
  freeze: setting('spark.debug.freeze', flag, 'false', 'Freezes records and broadcast values, so that changing one is an error. Meant for tests.'),

  driverHost: optional('spark.driver.host', text, 'The address at which executor pods reach the driver. The operator sets it.'),
  driverPort: setting('spark.driver.port', integer(0, 65535), '0', 'The port for executors\' connections; 0 takes a free one.'),
  driverMemory: optional('spark.driver.memory', size('m', 64), 'The heap of a driver that `submit` or the operator starts.'),
  maxResultSize: setting('spark.driver.maxResultSize', size('b'), '1g', 'The most bytes of results that one action may bring to the driver; 0 means no limit.'),

  instances: setting('spark.executor.instances', integer(1), '2', 'Executor pods.'),
  cores: setting('spark.executor.cores', integer(1, 1024), '1', 'Task threads in each executor pod.'),
  memory: optional('spark.executor.memory', size('m', 64), 'What an executor may use for shuffles and the cache. Unset, 1g for each task thread in `local[N]` (at most half of the machine), and 1g in a pod.'),
  executorEnv: optional('spark.executorEnv.*', text, 'Environment variables for tasks.'),
  heartbeatInterval: setting('spark.executor.heartbeatInterval', duration('ms'), '2s', 'How often driver and executors tell each other that they are alive.'),
  maxExecutorFailures: optional('spark.executor.maxNumFailures', integer(1), 'Executors that may fail before the application does. Unset, twice the executors and at least 3.'),
  networkTimeout: setting('spark.network.timeout', duration('s'), '60s', 'Silence after which a peer, or the tracker, counts as lost.'),

  maxTaskFailures: setting('spark.task.maxFailures', integer(1), '4', 'Failures of one task that fail its job. `local[N]` uses 1, unless this is set or the master is `local[N,F]`.'),
  killTimeout: setting('spark.task.reaper.killTimeout', duration('ms'), '2s', 'How long a cancelled task may go on before its thread is ended.'),
  maxStageAttempts: setting('spark.stage.maxConsecutiveAttempts', integer(1), '4', 'Times that one task may fail to fetch from executors that are still alive before its job fails.'),
  localityWait: setting('spark.locality.wait', duration('ms'), '3s', 'How long a task waits for the thread or host that has its data.'),
  speculation: setting('spark.speculation', flag, 'false', 'Starts a second copy of a slow task.'),
  speculationMultiplier: setting('spark.speculation.multiplier', decimal(0, 1000), '3', 'A task is slow past this multiple of its stage\'s median.'),
  speculationQuantile: setting('spark.speculation.quantile', decimal(0, 1), '0.9', 'The share of a stage that must be done before copies start.'),
  exclusion: setting('spark.excludeOnFailure.enabled', flag, 'true', 'Retries a task on another executor, and for a minute gives no tasks to an executor on which tasks keep failing that succeed elsewhere.'),

  trackerUrl: optional('spark.shuffle.tracker.url', redisUrl, 'The Redis that tracks map outputs. Unset, the driver tracks them itself.'),
  trackerCa: optional('spark.shuffle.tracker.caFile', text, 'A PEM file with the authority that signed a `rediss://` server.'),

  dynamicAllocation: setting('spark.dynamicAllocation.enabled', flag, 'false', 'Adds executors while tasks wait, and releases idle ones that hold nothing needed.'),
  minExecutors: setting('spark.dynamicAllocation.minExecutors', integer(0), '0', 'The fewest executors.'),
  maxExecutors: setting('spark.dynamicAllocation.maxExecutors', integer(1), '1000', 'The most executors.'),
  initialExecutors: optional('spark.dynamicAllocation.initialExecutors', integer(0), 'Executors at the start. Unset, the fewest.'),
  backlogTimeout: setting('spark.dynamicAllocation.schedulerBacklogTimeout', duration('s'), '1s', 'How long tasks wait before more executors are asked for.'),
  idleTimeout: setting('spark.dynamicAllocation.executorIdleTimeout', duration('s'), '60s', 'How long an executor is idle before it is released.'),
};
