// How soon the command line answers.  Usage: npx tsx bench/tools.ts [--scale 0.1]
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { sparkEnv, sparkHome } from '../test/support/spark.js';
import { table, targetTable } from './support/table.js';

const scale = Number(parseArgs({ options: { scale: { type: 'string', default: '1' } } }).values.scale);
const cli = join(import.meta.dirname, '../dist/cli.js');
const cwd = mkdtempSync(join(tmpdir(), 'firesteel-bench-'));

interface Trial {
  name: string;
  command: string[];
  input?: string;
  /** The clock stops when this is printed. Without it, it stops when the process ends. */
  answer?: string;
  env?: NodeJS.ProcessEnv;
}

async function secondsOf({ name, command: [command, ...args], input, answer, env }: Trial): Promise<number> {
  const started = performance.now();
  const child = spawn(command, args, { cwd, env, stdio: [input ? 'pipe' : 'ignore', 'pipe', 'ignore'] });
  child.stdin?.end(`${input}\n`);
  let output = '';
  let answered: number | undefined;
  child.stdout!.on('data', (chunk) => {
    output += chunk;
    if (answer && output.includes(answer)) answered ??= performance.now();
  });
  const [code] = await once(child, 'close');
  if (code !== 0 || (answer && !answered)) throw new Error(`${name} ended with ${code}, and printed: ${output}`);
  return ((answered ?? performance.now()) - started) / 1000;
}

/** The median of each trial. They take turns, so that both meet the same noise. */
async function compare(rounds: number, ...trials: Trial[]): Promise<{ name: string; seconds: number }[]> {
  const times = trials.map((): number[] => []);
  for (let round = 0; round < Math.max(1, rounds * scale); round++) {
    for (const [index, trial] of trials.entries()) times[index].push(await secondsOf(trial));
  }
  return times.map((each, index) => ({
    name: trials[index].name,
    seconds: each.sort((a, b) => a - b)[each.length >> 1],
  }));
}

try {
  // With no environment: NODE_EXTRA_CA_CERTS, say, slows any Node so much that it hides the difference.
  const [bare, help] = await compare(
    41,
    { name: 'node -e 0', command: [process.execPath, '-e', '0'], env: {} },
    { name: 'firesteel --help', command: [process.execPath, cli, '--help'], env: {} },
  );
  const [pyspark, shell] = await compare(
    3,
    {
      name: 'pyspark, first result',
      command: [join(sparkHome(), 'bin/pyspark'), '--master', 'local[2]'],
      input: 'print(sc.range(0, 1000).sum())',
      answer: '499500',
      // Without -i, Python runs piped input without the start-up file that makes `sc`.
      env: { ...sparkEnv(), PYSPARK_DRIVER_PYTHON_OPTS: '-i' },
    },
    {
      name: 'firesteel shell, first result',
      command: [process.execPath, cli, 'shell', '--master', 'local[2]'],
      input: 'sc.range(0, 1000).sum()',
      answer: '499500',
    },
  );
  console.log(
    table([
      ['Command', 'Seconds'],
      ...[bare, help, pyspark, shell].map(({ name, seconds }) => [name, seconds.toFixed(3)]),
    ]),
  );
  console.log();
  console.log(
    targetTable([
      { measure: "--help, against a bare node's time", value: help.seconds / bare.seconds, atMost: 2 },
      {
        measure: "The shell's first result, sooner than pyspark's",
        value: pyspark.seconds / shell.seconds,
        atLeast: 10,
      },
    ]),
  );
} finally {
  rmSync(cwd, { recursive: true, force: true });
}
