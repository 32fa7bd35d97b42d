import { once } from 'node:events';
import { IOError } from '../../config/errors.js';
import { messageOf } from '../../config/message-of.js';
import { cutLines } from '../../io/text/line-blocks.js';
import { toLine } from '../../io/text/text-output.js';
import { TaskContext } from '../shared/task-context.js';

const STDERR_KEPT = 2000;

/** Writes records to a command as lines, and gives the lines that it prints. */
export async function* pipeThrough(
  batches: AsyncIterable<unknown[]>,
  command: string | string[],
  env: Record<string, string>,
): AsyncGenerator<string[]> {
  const { spawn } = await import('node:child_process');
  const task = TaskContext.get();
  const [file, ...args] = typeof command === 'string' ? [command] : command;
  const shown = [file, ...args].join(' ');
  // In a group of its own, so that ending it ends all that a shell started.
  const child = spawn(file, args, {
    shell: typeof command === 'string',
    env: { ...process.env, ...env },
    detached: true,
  });
  await once(child, 'spawn').catch((cause: unknown) => {
    throw new IOError(`The command '${shown}' cannot be started: ${messageOf(cause)}`);
  });
  let hasEnded = false;
  const closed = once(child, 'close').finally(() => (hasEnded = true));
  const kill = (): void => {
    try {
      if (!hasEnded) process.kill(-child.pid!, 'SIGKILL');
    } catch {
      // It ended meanwhile.
    }
  };
  task.addTaskCompletionListener(kill).signal.addEventListener('abort', kill);
  let stderr = '';
  child.stderr.setEncoding('utf8').on('data', (text: string) => (stderr = (stderr + text).slice(-STDERR_KEPT)));

  // A command such as `head` may stop reading, which is no error.
  child.stdin.on('error', () => {});
  const fed = (async (): Promise<void> => {
    for await (const batch of batches) {
      const text = batch.map((record) => `${toLine(record)}\n`).join('');
      if (await new Promise((resolve) => child.stdin.write(text, resolve))) break;
    }
    child.stdin.end();
  })();
  fed.catch(kill);

  let unfinished = '';
  for await (const text of child.stdout.setEncoding('utf8') as AsyncIterable<string>) {
    const end = text.lastIndexOf('\n') + 1;
    if (end > 0) yield cutLines(unfinished + text.slice(0, end));
    unfinished = end > 0 ? text.slice(end) : unfinished + text;
  }
  if (unfinished) yield cutLines(unfinished);
  await fed;
  const [code, signal] = await closed;
  if (code !== 0)
    throw new IOError(`The command '${shown}' ended with ${signal ?? `exit code ${code}`}. ${stderr.trim()}`.trim());
}
