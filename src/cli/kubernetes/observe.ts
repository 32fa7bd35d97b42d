import { setTimeout as sleep } from 'node:timers/promises';
import { CancelledError, ClusterError } from '../../config/errors.js';
import { ApiError } from '../../kube/api.js';
import type { Application } from '../../kube/schema/application.js';
import { isFinished } from '../../operator/transitions.js';
import { notify } from '../failure.js';
import { type Cluster, type Driver, driverOf, refresh } from './cluster.js';

const OUTAGE_LIMIT_MS = 120_000;
const OPERATOR_NOTICE_MS = 15_000;
const OPERATOR_LIMIT_MS = 300_000;
const PROGRESS_INTERVAL_MS = 3000;

export interface Observation {
  application: Application;
  driver?: Driver;
}

/** Why an application is waiting or has failed. */
export function reasonOf({ status }: Application): string | undefined {
  const stalled = status?.conditions?.find(({ type, status }) => type === 'Stalled' && status === 'True');
  return status?.applicationState?.errorMessage || stalled?.message;
}

/** Says on stderr what changes: the state, why a pod waits, and now and then the progress. */
function narrator(): (application: Application) => void {
  const started = Date.now();
  let said = { situation: '', progress: '', time: 0 };
  return (application) => {
    const { metadata, status } = application;
    const { state } = status?.applicationState ?? {};
    if (isFinished(status) || (!status && Date.now() - started < OPERATOR_NOTICE_MS)) return;
    const unattended = `no operator has taken it up. Check that one runs, and watches the namespace ${metadata.namespace}`;
    if (!status && Date.now() - started > OPERATOR_LIMIT_MS)
      throw new ClusterError(`${metadata.name} waits: ${unattended}.`);
    const reason = status ? reasonOf(application) : unattended;
    if (!state && !reason) return;
    const situation = `${metadata.name} ${state ? `is ${state}` : 'waits'}${reason ? `: ${reason}` : ''}`;
    const progress = status?.progress && status.progress !== '0/0' ? ` (${status.progress} tasks)` : '';
    if (situation === said.situation && (progress === said.progress || Date.now() - said.time < PROGRESS_INTERVAL_MS))
      return;
    notify(situation + progress);
    said = { situation, progress, time: Date.now() };
  };
}

/**
 * Looks at an application again and again, for as long as the caller asks. Polling needs only the right to `get`,
 * and has nothing to resume after an outage. It throws a CancelledError if the application is deleted.
 */
export async function* observe(
  cluster: Cluster,
  created: Application,
  signal?: AbortSignal,
): AsyncGenerator<Observation> {
  const narrate = narrator();
  const started = Date.now();
  for (let answered = started; ; await sleep(Date.now() - started < 30_000 ? 250 : 1000, undefined, { signal })) {
    let application: Application | undefined;
    let driver: Driver | undefined;
    try {
      application = await refresh(cluster, created);
      driver = application && (await driverOf(cluster, application));
      answered = Date.now();
    } catch (error) {
      if ((error instanceof ApiError && error.refused) || Date.now() - answered > OUTAGE_LIMIT_MS) throw error;
      continue;
    }
    if (!application) throw new CancelledError(`${created.metadata.name} was deleted before it finished.`);
    narrate(application);
    yield { application, driver };
  }
}
