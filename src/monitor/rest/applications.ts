/* eslint-disable @typescript-eslint/explicit-function-return-type -- each reply's type is inferred from its one spelling */
import type { Application } from '../status/application.js';
import type { Parameters } from './request.js';
import { sparkDate } from './spark-date.js';

export type ApplicationData = ReturnType<typeof applicationData>;
export type EnvironmentData = ReturnType<typeof environmentData>;

/** What a list of applications needs of each. */
export interface ApplicationSummary {
  id: string;
  name: string;
  version: string;
  started: number;
  updated: number;
  ended?: number;
  damagedEvents?: number;
}

export function summaryOf({ start, updated, ended }: Application): ApplicationSummary | undefined {
  return start && { id: start.appId, name: start.appName, version: start.version, started: start.time, updated, ended };
}

export function applicationData({ id, name, version, started, updated, ended, damagedEvents }: ApplicationSummary) {
  const attempt = {
    startTime: sparkDate(started),
    endTime: sparkDate(ended ?? -1),
    lastUpdated: sparkDate(updated),
    duration: (ended ?? updated) - started,
    sparkUser: '',
    completed: ended !== undefined,
    appSparkVersion: version,
    startTimeEpoch: started,
    endTimeEpoch: ended ?? -1,
    lastUpdatedEpoch: updated,
  };
  return { id, name, attempts: [attempt], damagedEvents };
}

/** Those that the query asks for, newest first. */
export function chooseApplications(all: ApplicationSummary[], parameters: Parameters): ApplicationSummary[] {
  const hasStatus = parameters.filter('status', ['completed', 'running']);
  const [minDate, minEndDate] = ['minDate', 'minEndDate'].map((name) => parameters.date(name, -Infinity));
  const [maxDate, maxEndDate] = ['maxDate', 'maxEndDate'].map((name) => parameters.date(name, Infinity));
  return all
    .filter(({ started, ended }) => {
      const endFits = ended === undefined ? maxEndDate > Date.now() : ended >= minEndDate && ended <= maxEndDate;
      const status = ended === undefined ? 'running' : 'completed';
      return hasStatus(status) && started >= minDate && started <= maxDate && endFits;
    })
    .sort((a, b) => b.started - a.started)
    .slice(0, parameters.whole('limit', Infinity));
}

export function environmentData({ start }: Application) {
  const pairs = Object.entries(start?.settings ?? {}).sort(([a], [b]) => (a < b ? -1 : 1));
  const hadoop = 'spark.hadoop.';
  return {
    runtime: { javaVersion: '', javaHome: '', scalaVersion: '', firesteelVersion: start?.version },
    sparkProperties: pairs,
    hadoopProperties: pairs.flatMap(([key, value]) =>
      key.startsWith(hadoop) ? [[key.slice(hadoop.length), value]] : [],
    ),
    systemProperties: [],
    metricsProperties: [],
    classpathEntries: [],
    resourceProfiles: [{ id: 0, executorResources: {}, taskResources: { cpus: { resourceName: 'cpus', amount: 1 } } }],
  };
}
