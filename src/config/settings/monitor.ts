import { duration, flag, integer, type Kind, list, optional, setting, text } from '../setting.js';

const port = integer(0, 65535);

const pathPrefix: Kind<string> = {
  expected: 'a path such as /spark/word-count',
  parse: (value) => (/^(\/[\w.~:%-]+)*\/?$/.test(value) ? value.replace(/\/$/, '') : undefined),
};

const pattern: Kind<RegExp> = {
  expected: 'a regular expression',
  parse(value) {
    try {
      return new RegExp(value.replace(/^\(\?i\)/, ''), 'i');
    } catch {
      return undefined;
    }
  },
};

// prettier-ignore
export const monitorSettings = {
  uiEnabled: setting('spark.ui.enabled', flag, 'true', 'Serves the UI, the REST API and `/metrics` from the driver.'),
  uiPort: setting('spark.ui.port', port, '4040', 'The UI\'s port, or the first of those tried; 0 takes a free one.'),
  portRetries: setting('spark.port.maxRetries', integer(0, 1000), '16', 'How many further ports the UI tries when its own is taken.'),
  proxyBase: optional('spark.ui.proxyBase', pathPrefix, 'The path prefix of a proxy that does not take it off before passing a request on.'),
  allowedHosts: optional('spark.ui.allowedHosts', list, 'Host names under which the UI answers, besides loopback\'s. Unset, none more on a laptop and any in a pod.'),
  killEnabled: setting('spark.ui.killEnabled', flag, 'true', 'Lets the UI and the REST API cancel jobs.'),
  retainedJobs: setting('spark.ui.retainedJobs', integer(1), '1000', 'Finished jobs that the UI remembers.'),
  retainedStages: setting('spark.ui.retainedStages', integer(1), '1000', 'Finished stages that the UI remembers.'),
  retainedTasks: setting('spark.ui.retainedTasks', integer(1), '100000', 'Tasks that the UI remembers, over all stages. Totals still count the forgotten ones.'),
  retainedDeadExecutors: setting('spark.ui.retainedDeadExecutors', integer(0), '100', 'Dead executors that the UI remembers.'),
  redaction: optional('spark.redaction.regex', pattern, 'Hides settings whose key or value matches, besides those named like a secret, password, token or key.'),
  consoleProgress: setting('spark.ui.showConsoleProgress', flag, 'true', 'Shows running stages on stderr: a bar on a terminal, plain lines elsewhere.'),
  progressLineInterval: setting('spark.ui.consoleProgress.lineInterval', duration('s'), '10s', 'The time between plain progress lines.'),
  listenerQueue: setting('spark.scheduler.listenerbus.eventqueue.capacity', integer(1), '10000', 'Events that may wait for one listener before newer ones are dropped.'),

  prometheus: setting('spark.ui.prometheus.enabled', flag, 'true', 'Serves metrics on the UI\'s port.'),
  driverMetricsPort: optional('spark.metrics.driver.port', port, 'A port on which the driver serves `/metrics` alone, even with the UI off.'),
  executorMetricsPort: optional('spark.metrics.executor.port', port, 'A port on which each executor process serves `/metrics`. Those that share a machine take the following ports.'),

  eventLog: setting('spark.eventLog.enabled', flag, 'false', 'Writes an event log for `firesteel history`.'),
  eventLogDir: optional('spark.eventLog.dir', text, 'Where event logs go, on any file system that can be written. Unset, `spark-events` in the temporary directory.'),
  historyDir: optional('spark.history.fs.logDirectory', text, 'Where `firesteel history` looks when it is given no directory. Unset, where event logs go.'),
  historyPort: setting('spark.history.ui.port', port, '18080', 'The port of `firesteel history`.'),
  historyInterval: setting('spark.history.fs.update.interval', duration('s'), '10s', 'How old the history server\'s view of the logs may be.'),
  historyApplications: setting('spark.history.retainedApplications', integer(1), '10', 'Applications that the history server keeps in memory.'),
};
