import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { root } from './machine.js';

/** Runs a command to its end. `code` is its status, or the signal that ended it. It sees no kubeconfig unless it is given one. */
export async function run(command, args, { input = '', env = {}, ...options } = {}) {
  const child = spawn(command, args, { ...options, env: { ...process.env, KUBECONFIG: '/dev/null', ...env } });
  child.stdin.on('error', () => {}).end(input);
  const [stdout, stderr, ending] = await Promise.all([text(child.stdout), text(child.stderr), once(child, 'close')]);
  return { stdout, stderr, code: ending[0] ?? ending[1] };
}

/** `conf` reaches a context as the flags of `submit` would. */
export function runNode(args, conf = {}, { cwd = root, env = {} } = {}) {
  const settings = JSON.stringify({ 'spark.master': 'local[2]', 'spark.ui.enabled': 'false', ...conf });
  return run(process.execPath, args, { cwd, env: { FIRESTEEL_CONF: settings, ...env }, timeout: 100_000 });
}

/** Runs a module that has imported `SparkContext`. */
export function runModule(source, conf = {}, env = {}) {
  const args = ['--input-type=module', '--eval', `import { SparkContext } from 'firesteel';\n${source}`];
  return runNode(args, conf, { env });
}

/** Runs statements that use `sc`. */
export const runProgram = (statements, conf = {}, env = {}) =>
  runModule(`const sc = new SparkContext();\n${statements};\nawait sc.stop();`, conf, env);
