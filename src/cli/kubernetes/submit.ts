import { constants } from 'node:os';
import { tellLauncher } from '../../api/launcher-reports.js';
import { CancelledError } from '../../config/errors.js';
import { kubernetesSettings } from '../../config/settings/kubernetes.js';
import { resources } from '../../kube/resources.js';
import { notify } from '../failure.js';
import type { SubmitFlags } from '../flags.js';
import type { Submission } from '../submission.js';
import { withCluster } from './cluster.js';
import { create, runSuffix } from './create.js';
import { follow } from './follow.js';
import { type Manifests, manifestsOf, type Program } from './manifests.js';

/** `kubectl apply` copies an object into an annotation, which holds 256 KiB. */
const CLIENT_SIDE_APPLY_BYTES = 250_000;

async function printManifests({ configMap, application }: Manifests): Promise<void> {
  const { stringify } = await import('yaml');
  // Kubernetes reads YAML 1.1, in which `no` and `on` are booleans unless quoted.
  const options = { lineWidth: 0, version: '1.1', aliasDuplicateObjects: false } as const;
  const text = [configMap, application].flatMap((each) => (each ? stringify(each, options) : [])).join('---\n');
  await new Promise((resolve) => process.stdout.write(text, resolve));
  if (text.length > CLIENT_SIDE_APPLY_BYTES) notify("The program is large: use 'kubectl apply --server-side'.");
}

/** Aborts, with the signal's name, on Ctrl-C or when a pipeline is cancelled. A second signal ends the process. */
export function cancellation(): AbortSignal {
  const controller = new AbortController();
  for (const name of ['SIGINT', 'SIGTERM']) process.once(name, () => controller.abort(name));
  return controller.signal;
}

const exitCodeFor = (signal: AbortSignal): number => 128 + constants.signals[signal.reason as NodeJS.Signals];

/** Gives the exit code. */
export async function submitToKubernetes(
  program: Program,
  submission: Submission,
  flags: SubmitFlags,
): Promise<number> {
  if (flags.dryRun) {
    await printManifests(await manifestsOf(program, submission));
    return 0;
  }
  const manifests = await manifestsOf(program, submission, runSuffix());
  return withCluster(submission.config, async (cluster) => {
    const cancelled = cancellation();
    const application = await create(cluster, manifests);
    const { name } = application.metadata;
    tellLauncher({ state: 'SUBMITTED', name });
    try {
      cancelled.throwIfAborted();
      if (flags.wait && submission.config.get(kubernetesSettings.waitForCompletion))
        return await follow(cluster, application, cancelled);
      console.log(name);
      return 0;
    } catch (error) {
      if (!cancelled.aborted) {
        tellLauncher({ state: error instanceof CancelledError ? 'KILLED' : 'LOST' });
        throw error;
      }
      await cluster.api.delete(resources.applications, application).catch((failure) => {
        tellLauncher({ state: 'LOST' });
        throw failure;
      });
      notify(`Cancelled ${name}, and deleted it.`);
      return exitCodeFor(cancelled);
    }
  });
}
