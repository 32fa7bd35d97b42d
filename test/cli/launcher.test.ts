import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { SparkLauncher } from 'firesteel';
import { expect, test } from 'vitest';
import { folderOf } from '../support/files.js';

const start = `import { SparkContext } from 'firesteel';\nconst sc = new SparkContext();\n`;

function launcherOf(program) {
  const folder = folderOf({ 'job.ts': program });
  const output = join(folder, 'output');
  const launcher = new SparkLauncher()
    .directory(folder)
    .setAppResource('job.ts')
    .redirectOutput(output)
    .redirectError(output);
  return { launcher, output: () => readFileSync(output, 'utf8') };
}

test('a handle follows an application to its end', async () => {
  const { launcher, output } = launcherOf(
    `${start}console.log(sc.applicationId, sc.appName, process.argv[2], await sc.range(0, 5).sum());`,
  );
  const states = [];
  const handle = launcher
    .setMaster('local[1]')
    .setAppName('launched')
    .setConf('spark.driver.memory', '256m')
    .addAppArgs('--flag')
    .startApplication(({ state }) => states.push(state));
  expect(await handle.finished).toBe('FINISHED');
  expect(states).toEqual(['SUBMITTED', 'RUNNING', 'FINISHED']);
  expect(output()).toBe(`${handle.appId} launched --flag 10\n`);
  expect(handle.exitCode).toBe(0);
});

test.each([
  ['throw new Error("broken");', [], /broken/],
  ['process.exit(3);', [], /exit code 3/],
  ['', ['--files', 'gone.txt'], /gone\.txt does not exist/],
  ['', ['--mastr', 'local'], /unknown option/],
])('a failure has its reason: %s %s', async (program, flag, reason) => {
  const { launcher } = launcherOf(program);
  const handle = (flag.length ? launcher.addSparkArg(...flag) : launcher).startApplication();
  expect(await handle.finished).toBe('FAILED');
  expect(handle.error).toMatch(reason);
});

test('stop ends a running application', async () => {
  const handle = launcherOf(`${start}await sc.range(0, 1).foreach(() => { for (;;); });`).launcher.startApplication();
  await new Promise((resolve) => handle.addListener(({ state }) => state === 'RUNNING' && resolve()));
  expect(await handle.stop()).toBe('KILLED');
  expect(handle.state).toBe('KILLED');
});
