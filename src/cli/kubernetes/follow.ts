import { tellLauncher } from '../../api/launcher-reports.js';
import { ApiError } from '../../kube/api.js';
import type { Application } from '../../kube/schema/application.js';
import { isFinished } from '../../operator/transitions.js';
import { notify } from '../failure.js';
import { type Cluster } from './cluster.js';
import { observe, reasonOf } from './observe.js';
import { PodLog } from './pod-log.js';

/** Prints the output of each of an application's drivers until it finishes, and gives the program's exit code. */
export async function follow(cluster: Cluster, created: Application, signal?: AbortSignal): Promise<number> {
  let current: { uid: string; log: PodLog; printing?: Promise<void>; done: boolean } | undefined;

  for await (const { application, driver } of observe(cluster, created, signal)) {
    const { metadata, status } = application;
    if (driver?.started && driver.metadata.uid !== current?.uid) {
      current = { uid: driver.metadata.uid, log: new PodLog(cluster, driver.metadata.name, 'driver'), done: false };
      tellLauncher({ state: 'RUNNING', appId: status?.sparkApplicationId });
    }
    const attempt = current;
    const print = async (): Promise<void> => {
      try {
        await attempt!.log.print(true, signal);
        attempt!.done = driver?.exitCode !== undefined;
      } catch (error) {
        attempt!.done = error instanceof ApiError && error.status === 403;
        if (attempt!.done) notify(`The output cannot be shown: ${(error as ApiError).message}`);
      }
      attempt!.printing = undefined;
    };
    if (attempt && driver?.started && !attempt.done) attempt.printing ??= print();
    if (!isFinished(status)) continue;

    if (attempt && driver?.exitCode !== undefined) {
      await attempt.printing;
      if (!attempt.done) await print();
    }
    tellLauncher({ appId: status?.sparkApplicationId });
    if (status?.applicationState?.state === 'COMPLETED') {
      notify(`${metadata.name} is COMPLETED${status.progress ? ` (${status.progress} tasks)` : ''}`);
      return 0;
    }
    const reason = reasonOf(application) ?? 'no reason was recorded';
    const printedAlready = attempt?.log.lastMessage !== undefined && reason.includes(attempt.log.lastMessage);
    notify(`${metadata.name} has FAILED${printedAlready ? '' : `: ${reason}`}`);
    tellLauncher({ error: reason });
    return driver?.exitCode || 1;
  }
  return 1;
}
