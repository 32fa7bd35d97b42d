import type { SubmitFlags } from '../flags.js';
import { becomeDriver } from '../local-driver.js';
import { readSubmission } from '../submission.js';
import type { Display, Session } from './session.js';

/** A session where the flags say: in this process, or in a driver pod. */
export async function openSession(flags: SubmitFlags, name: string, display: Display): Promise<Session> {
  const submission = readSubmission(flags, name);
  if (submission.onKubernetes)
    return (await import('../kubernetes/pod-session.js')).openPodSession(submission, display);
  await becomeDriver(submission);
  return new (await import('./evaluator.js')).Evaluator(display);
}
