import { join } from 'node:path';
import { inspect } from 'node:util';
import { tellLauncher } from '../api/launcher-reports.js';
import { FiresteelError, TaskError } from '../config/errors.js';
import { packageRoot } from '../config/package.js';

const MAX_CAUSES = 5;
const ownCode = ['dist', 'src', 'node_modules'].map((folder) => join(packageRoot, folder, '/'));
const ownDependency = /[( ]node:|node_modules.(commander|esbuild|acorn)\b/;

function isUserFrame(line: string): boolean {
  return /^\s+at .*:\d+/.test(line) && !ownDependency.test(line) && !ownCode.some((folder) => line.includes(folder));
}

const userFramesOf = (error: unknown): string[] => String(Object(error).stack).split('\n').filter(isUserFrame);

/** What was thrown, as its author needs to see it: the message, its causes, and no frame of Node's or ours. */
export function describeFailure(thrown: unknown): string {
  const lines = new Set<string>();
  let error = thrown;
  for (let depth = 0; depth <= MAX_CAUSES; depth++) {
    const { name, message, cause } = Object(error) as Partial<Error>;
    const prefix = depth > 0 ? 'Caused by: ' : '';
    if (typeof message !== 'string') {
      const text = typeof error === 'string' ? error : inspect(error);
      if (![...lines].some((line) => line.includes(text))) lines.add(`${prefix}${text}`);
      break;
    }
    if (depth === 0 || ![...lines].some((line) => line.includes(message))) {
      lines.add(prefix + (error instanceof FiresteelError ? message : `${name ?? 'Error'}: ${message}`));
    }
    for (const frame of userFramesOf(error)) {
      if (!message.includes(frame)) lines.add(frame);
    }
    // Our messages say in their own words what Node or a library reported.
    const isRetold = error instanceof FiresteelError && !(error instanceof TaskError) && !userFramesOf(cause).length;
    if (cause === undefined || isRetold) break;
    error = cause;
  }
  return [...lines].join('\n');
}

/** Tells the person at the terminal something. Stdout belongs to the program. */
export function notify(message: string): void {
  process.stderr.write(`firesteel: ${message}\n`);
}

/** Prints a failure, passes it to the launcher if there is one, and gives its text. */
export function reportFailure(thrown: unknown): string {
  const error = describeFailure(thrown);
  notify(error);
  tellLauncher({ error });
  return error;
}
