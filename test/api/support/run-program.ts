import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { root } from '../../support/machine.js';

/** Runs Node. `conf` reaches a context as the flags of `submit` would. */
export async function runNode(args: string[], conf: Record<string, string> = {}, cwd = root) {
  const settings = JSON.stringify({ 'spark.master': 'local[2]', 'spark.ui.enabled': 'false', ...conf });
  const child = spawn(process.execPath, args, {
    cwd,
    env: { ...process.env, FIRESTEEL_CONF: settings },
    timeout: 100_000,
  });
  const output = { stdout: '', stderr: '' };
  for (const stream of ['stdout', 'stderr'])
    child[stream].setEncoding('utf8').on('data', (text) => (output[stream] += text));
  const [code] = await once(child, 'close');
  return { code, ...output };
}
