import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { folderOf } from '../support/files.js';
import { cli, needCommand } from '../support/machine.js';

const patience = { timeout: 45_000, interval: 100 };

/** The shell in a tmux of its own. */
async function openShell(folder, flags = '') {
  const program = needCommand('tmux');
  const socket = join(folderOf(), 'socket');
  const tmux = (...args) => execFileSync(program, ['-S', socket, '-f', '/dev/null', ...args], { encoding: 'utf8' });
  const command = `FIRESTEEL_HISTORY=history '${process.execPath}' '${cli}' shell ${flags}; echo "exit $?"; exec cat`;
  tmux('new-session', '-d', '-x', '200', '-y', '50', '-c', folder, 'bash', '-c', `trap : INT; ${command}`);
  onTestFinished(() => tmux('kill-server'));
  const terminal = {
    type: (text) => tmux('send-keys', '-l', text),
    hangUp: () => tmux('respawn-pane', '-k', 'cat'),
    press: (...keys) => tmux('send-keys', ...keys),
    shows: (pattern) => expect.poll(() => tmux('capture-pane', '-p').trimEnd(), patience).toMatch(pattern),
    async enter(text, pattern) {
      terminal.type(`${text}\r`);
      await terminal.shows(pattern);
    },
  };
  await terminal.shows(/sc is ready.*\n>$/);
  return terminal;
}

test('completion, input over several lines, and history', async () => {
  const folder = folderOf({ 'data/words.txt': 'a b\nb\n' });
  const terminal = await openShell(folder);
  for (const [typed, completed] of [
    ['const lines = sc.textF', /sc\.textFile$/],
    ["('da", /'data\/$/],
    ['w', /words\.txt$/],
    ["').flatMapV", /flatMapValues$/],
  ]) {
    terminal.type(typed);
    terminal.press('Tab');
    await terminal.shows(completed);
  }
  terminal.press(...Array(6).fill('BSpace'));
  await terminal.enter('((line) => {', /\n\.\.\.$/);
  await terminal.enter("return line.split(' ') })", /\}\)\n>$/);
  await terminal.enter('lines', /RDD.*\n>$/);
  await terminal.enter('.countByValue()', /'b' => 2.*\n>$/);
  await terminal.enter('lines\r  .distinct()\r  .count()', /\n(\.\.\. |> )?2\n>$/);
  await terminal.enter('[1,', /\[1,\n\.\.\.$/);
  terminal.press('C-c');
  await terminal.enter('6 * 7', /\n42\n>$/);
  terminal.press('C-d');
  await terminal.shows(/exit 0$/);

  expect(readFileSync(join(folder, 'history'), 'utf8')).toContain('.countByValue()\n');
  const next = await openShell(folder);
  next.press('Up', 'Enter');
  await next.shows(/6 \* 7\n42\n>$/);
});

test.each(['local[2]', 'local-cluster[1,1,512]'])('Ctrl-C cancels the job and not the shell, on %s', async (master) => {
  const folder = folderOf();
  const terminal = await openShell(folder, `--master '${master}'`);
  await terminal.enter(
    "import { writeFileSync } from 'node:fs'; const kept = sc.range(0, 10, 1, 1), here = process.cwd()",
    /cwd\(\)\n>$/,
  );
  for (const [name, input] of Object.entries({
    task: "kept.foreach(() => { writeFileSync(here + '/task', ''); for (;;); })",
    loop: "writeFileSync('loop', ''); for (;;);",
    promise: "await new Promise(() => setTimeout(() => writeFileSync('promise', '')))",
  })) {
    terminal.type(`${input}\r`);
    await expect.poll(() => existsSync(join(folder, name)), patience).toBe(true);
    terminal.press('C-c');
    await terminal.shows(/Interrupted\.\n>$/);
    await terminal.enter(`await kept.sum() + '${name}'`, new RegExp(`'45${name}'\n>$`));
  }
  await terminal.enter(
    'sc.statusTracker.getExecutorInfos().map((each) => each.executorId)',
    /\[ '(driver|0|1)' \]\n>$/,
  );
  await terminal.enter('.exit', /exit 0$/);
});

test('the shell ends when its terminal does', async () => {
  const folder = folderOf();
  const terminal = await openShell(folder);
  await terminal.enter("import { writeFileSync as write } from 'node:fs'; write('pid', `${process.pid}`)", /\)\n>$/);
  await expect.poll(() => existsSync(join(folder, 'pid')), patience).toBe(true);
  const status = `/proc/${readFileSync(join(folder, 'pid'), 'utf8')}/status`;
  const isRunning = () => existsSync(status) && !readFileSync(status, 'utf8').includes('zombie');
  expect(isRunning()).toBe(true);
  terminal.hangUp();
  await expect.poll(isRunning, patience).toBe(false);
});
