import { execFile } from 'node:child_process';
import { root } from '../support/machine.js';

/** Runs statements that use `sc` in a process of their own. */
export function runProgram(statements, conf, env = {}) {
  const source = `import { SparkContext } from 'firesteel';
    const sc = new SparkContext({ conf: ${JSON.stringify({ 'spark.master': 'local[2]', 'spark.ui.enabled': 'false', ...conf })} });
    ${statements};
    await sc.stop();`;
  return new Promise((resolve) => {
    const options = { cwd: root, env: { ...process.env, ...env }, timeout: 100_000 };
    execFile(process.execPath, ['--input-type=module', '--eval', source], options, (error, stdout, stderr) =>
      resolve({ signal: error?.signal, stdout, stderr }),
    );
  });
}
