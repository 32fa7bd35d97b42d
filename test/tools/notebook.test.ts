import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { firesteel } from '../cli/support.js';
import { needCommand, root, scratch, toolCache } from '../support/machine.js';
import { run } from '../support/run.js';

function jupyterPython() {
  const venv = toolCache('jupyter');
  if (!existsSync(join(venv, 'bin/jupyter-execute'))) {
    execFileSync(needCommand('python3', 'python3-venv'), ['-m', 'venv', venv]);
    execFileSync(join(venv, 'bin/pip'), ['install', '--quiet', 'nbclient'], { stdio: 'pipe' });
  }
  return join(venv, 'bin/python');
}

test('Jupyter runs the example notebook, completes, interrupts and shuts down', async () => {
  const env = { JUPYTER_DATA_DIR: scratch() };
  const installed = await firesteel(['notebook', '--name', 'costs $HOME', '--master', 'local[2]'], { env });
  expect(installed.stdout).toContain(env.JUPYTER_DATA_DIR);
  const args = [join(import.meta.dirname, 'fixtures/drive_kernel.py'), join(root, 'examples/tour.ipynb')];
  const { stdout, stderr, code } = await run(jupyterPython(), args, { env, cwd: scratch() });
  expect(code, stderr).toBe(0);
  const { example, printed, completed, interrupted, failed, after, exitCode } = JSON.parse(stdout);
  const sent = ({ messages }, type) => messages.filter((message) => message.type === type);

  const results = example.map((outputs) => outputs.find((output) => output.output_type === 'execute_result')?.data);
  expect(results[1]['text/html']).toContain('<tr><td>0</td><td>north</td><td>0</td></tr>');
  expect(results[2]['text/html']).toContain('<tr><td>east</td><td>12500000</td></tr>');

  expect(sent(printed, 'stream')).toMatchObject([
    { name: 'stdout', text: 'costs $HOME\n' },
    { name: 'stderr', text: 'é\n' },
  ]);
  expect(completed).toMatchObject({ matches: ['reduceByKey', 'reduceByKeyLocally'], cursor_start: 10, cursor_end: 19 });
  expect(sent(interrupted, 'display_data')[0].data['text/html']).toContain('<progress value="0" max="2">');
  expect(sent(interrupted, 'error')).toMatchObject([{ evalue: 'Interrupted.' }]);
  expect(sent(failed, 'error')).toMatchObject([
    { ename: 'TypeError', traceback: [expect.anything(), expect.stringContaining('cell-3.ts:2')] },
  ]);
  // A message with a wrong signature tried to clear the variable.
  expect(sent(after, 'execute_result')[0].data).toEqual({ 'text/plain': '45' });
  expect(exitCode).toBe(0);
});
