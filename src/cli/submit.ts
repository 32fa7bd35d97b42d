import { subscribe } from 'node:diagnostics_channel';
import { statSync } from 'node:fs';
import { parse } from 'node:path';
import { tellLauncher, wasLaunched } from '../api/launcher-reports.js';
import { ArgumentError } from '../config/errors.js';
import type { SubmitFlags } from './flags.js';
import { becomeDriver } from './local-driver.js';
import { existingPath, isUrl, readSubmission } from './submission.js';

function programAt(file: string): string {
  if (/\.(jar|py|scala|java|r)$/i.test(file)) {
    throw new ArgumentError(`${file} cannot run here: a program is a TypeScript or JavaScript file.`);
  }
  if (isUrl(file)) return file;
  const path = existingPath(file, 'The program');
  if (statSync(path).isDirectory()) throw new ArgumentError(`${file} is a folder. Name the program's file in it.`);
  return path;
}

/** `firesteel submit` */
export async function submit(name: string, args: string[], flags: SubmitFlags): Promise<void> {
  const file = programAt(name);
  const submission = readSubmission(flags, parse(name).name);
  if (submission.onKubernetes) {
    const { submitToKubernetes } = await import('./kubernetes/submit.js');
    process.exit(await submitToKubernetes({ file, args }, submission, flags));
  }
  if (isUrl(file))
    throw new ArgumentError('Only pods fetch a program from a URL. Give a file, or add --master k8s://.');
  await becomeDriver(submission);
  if (wasLaunched()) {
    tellLauncher({ state: 'SUBMITTED' });
    subscribe('firesteel.context', (context) => {
      tellLauncher({ state: 'RUNNING', appId: (context as { applicationId: string }).applicationId });
    });
  }
  await (await import('./run-application.js')).runApplication(file, args);
}
