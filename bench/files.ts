// Reading files, against Spark's JVM readers when both are warm: npx tsx bench/files.ts [--scale 0.1]
import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { SparkContext } from 'firesteel';
import { root } from '../test/support/machine.js';
import { javaHome, sparkEnv, sparkHome } from '../test/support/spark.js';
import { timed } from './support/measure.js';
import { table, type Target, targetTable } from './support/table.js';

const WARM_RUNS = 3;
const scale = Number(parseArgs({ options: { scale: { type: 'string', default: '1' } } }).values.scale);
const rowCount = Math.ceil(1_500_000 * scale);
const fileCount = Math.ceil(10_000 * scale);
const folder = mkdtempSync(join(tmpdir(), 'firesteel-bench-'));
const at = (name: string) => join(folder, name);

async function writeInputs(sc: SparkContext) {
  const rows = sc.range(0, rowCount, 1, 2).map((id) => {
    const hash = Math.imul(id, 2654435761) >>> 0;
    const note = id % 10 ? `order ${hash.toString(36)} was shipped on day ${id % 365}` : `late, see ticket ${hash}`;
    return { id, name: `customer-${hash % 100_000}`, city: `city-${hash % 500}`, amount: (hash % 99_999) / 100, note };
  });
  const lines = rows.map((row) => Object.values(row).join(' '));
  await lines.saveAsTextFile(at('text'));
  await lines.saveAsTextFile(at('gzip'), { compression: 'gzip' });
  await rows.saveAsCsvFile(at('csv'));
  await rows.saveAsJsonFile(at('json'));
  await rows.saveAsParquetFile(at('parquet'));
  await rows.map((row) => [row.id, row.note]).saveAsSequenceFile(at('sequence'), { key: 'Long' });
  for (const [name, count] of Object.entries({ small: fileCount, few: fileCount / 25 })) {
    mkdirSync(at(name));
    for (let file = 0; file < count; file++)
      writeFileSync(at(`${name}/${file}.txt`), `a line of file ${file}\n`.repeat(20));
  }
}

function timeSpark(): Map<string, { records: number; seconds: number }> {
  const java = (tool: string, ...args: string[]) => execFileSync(join(javaHome(), 'bin', tool), args);
  const source = join(import.meta.dirname, 'files/Readers.java');
  java('javac', '--release', '17', '-proc:none', '-cp', join(sparkHome(), 'jars/*'), '-d', at('classes'), source);
  java('jar', 'cf', at('readers.jar'), '-C', at('classes'), '.');
  const flags = '--master local[2] --driver-memory 4g --driver-java-options -XX:+UseParallelGC --class Readers';
  const args = [
    ...flags.split(' '),
    '-c',
    'spark.ui.enabled=false',
    '-c',
    'spark.log.level=ERROR',
    at('readers.jar'),
    folder,
    `${WARM_RUNS}`,
  ];
  const output = execFileSync(join(sparkHome(), 'bin/spark-submit'), args, {
    cwd: folder,
    env: sparkEnv(),
    stdio: 'pipe',
  });
  const results = [...output.toString().matchAll(/^result (\w+) (\d+) (\S+)$/gm)];
  return new Map(results.map(([, name, records, seconds]) => [name, { records: +records, seconds: +seconds }]));
}

/** The peak resident bytes of a process that counts the lines of one gzip file, made of copies of another. */
function peakBytes(copies: number): number {
  const path = at(`${copies}.gz`);
  execFileSync('sh', [
    '-c',
    'for _ in $(seq $0); do cat "$1"; done > "$2"',
    `${copies}`,
    at('gzip/part-00000.gz'),
    path,
  ]);
  const program = `const sc = new (await import('firesteel')).SparkContext({ master: 'local[1]' });
    await sc.textFile(${JSON.stringify(path)}).count();
    console.log(String(process.resourceUsage().maxRSS * 1024));`;
  return Number(execFileSync(process.execPath, ['--input-type=module', '--eval', program], { cwd: root }));
}

const sc = new SparkContext({
  master: 'local[2]',
  conf: { 'spark.executor.memory': '4g', 'spark.ui.enabled': 'false' },
});
try {
  await writeInputs(sc);
  const readers = [
    ['text', 'Lines of plain text', 1, () => sc.textFile(at('text'))],
    ['gzip', 'Lines of gzip text', 1, () => sc.textFile(at('gzip'))],
    ['csv', 'CSV', 1, () => sc.csvFile(at('csv'))],
    ['json', 'JSON Lines', 1, () => sc.jsonFile(at('json'))],
    ['sequence', 'SequenceFile', 1, () => sc.sequenceFile(at('sequence'))],
    ['parquet', 'Parquet', undefined, () => sc.parquetFile(at('parquet'))],
    ['small', `${fileCount} small files`, 3, () => sc.textFile(at('small'))],
  ] as const;
  const spark = timeSpark();
  const rows = [['Input', 'Firesteel', 'Spark', 'Speed']];
  const targets: Target[] = [];
  for (const [name, measure, atLeast, source] of readers) {
    const theirs = spark.get(name)!;
    const expected = name === 'small' ? fileCount * 20 : rowCount;
    let best = Infinity;
    for (let run = 0; run <= WARM_RUNS; run++) {
      const { seconds, result } = await timed(() => source().count());
      if (result !== expected || theirs.records !== expected) {
        throw new Error(`${measure}: ${expected} records were read as ${result}, and by Spark as ${theirs.records}.`);
      }
      if (run > 0) best = Math.min(best, seconds);
    }
    const value = theirs.seconds / best;
    rows.push([measure, `${best.toFixed(3)} s`, `${theirs.seconds.toFixed(3)} s`, `${value.toFixed(2)}×`]);
    if (atLeast) targets.push({ measure: `${measure}, speed against Spark`, value, atLeast });
  }
  targets.push({
    measure: 'Peak memory for a file ten times as large',
    value: peakBytes(20) / peakBytes(2),
    atMost: 1.25,
  });
  console.log(`${table(rows)}\n\n${targetTable(targets)}`);
} finally {
  await sc.stop();
  rmSync(folder, { recursive: true });
}
