// Jobs many times larger than `spark.executor.memory=512m`: peak resident memory, and time against a tenth of the input.
// Usage: npx tsx bench/memory.ts [job...] [--scale 0.1]
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { table } from './support/table.js';

const MAX_MIB = 512 + 384;
const MAX_GROWTH = 13;
const inputs: Record<string, string> = {
  sort: '5 GB',
  reduceByKey: '40 million string keys',
  distinct: '40 million string keys',
  'join, hot left': '2 GB under one key',
  'join, hot right': '2 GB under one key',
  mapGroups: 'one group of 2 GB',
  'one partition': '4.4 GB',
  'for await': '2 GB',
};

const { values, positionals } = parseArgs({
  options: { scale: { type: 'string', default: '1' } },
  allowPositionals: true,
});

function run(name: string, scale: number): { seconds: number; isRight: boolean; peakMiB: number } {
  const args = [join(import.meta.dirname, 'memory-jobs.js'), name, `${scale}`];
  return JSON.parse(execFileSync(process.execPath, args, { encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] }));
}

const rows = (positionals.length > 0 ? positionals : Object.keys(inputs)).map((name) => {
  const [tenth, whole] = [0.1, 1].map((share) => run(name, share * Number(values.scale)));
  const growth = whole.seconds / tenth.seconds;
  const isRight = tenth.isRight && whole.isRight;
  if (!isRight) process.exitCode = 1;
  const isMet = whole.peakMiB < MAX_MIB && growth <= MAX_GROWTH;
  return [
    name,
    inputs[name],
    whole.seconds.toFixed(1),
    `${growth.toFixed(1)}×`,
    whole.peakMiB.toFixed(0),
    isRight ? 'right' : 'WRONG',
    isMet ? 'yes' : 'NO',
  ];
});
console.log(
  table([
    ['Job', 'Input', 'Seconds', `Against a tenth (≤ ${MAX_GROWTH}×)`, `Peak MiB (< ${MAX_MIB})`, 'Answer', 'Met'],
    ...rows,
  ]),
);
