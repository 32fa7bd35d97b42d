// Runs the same programs on Firesteel and on Apache Spark, one after the other, and compares times, memory and answers.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { availableParallelism, cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { InvalidArgumentError, Option, program } from 'commander';
import { toolCache } from '../test/support/machine.js';
import { javaHome, javaVersion, SPARK_VERSION } from '../test/support/spark.js';
import { chart } from './spark/chart.js';
import { type Engine, firesteel, firesteelCluster, plainLoops, spark } from './spark/engines.js';
import { report } from './spark/report.js';
import { answersMatch, peersOf, type Results } from './spark/results.js';
import { commandLine, runWorkload } from './spark/run-workload.js';
import {
  cacheWorkloads,
  clusterWorkloads,
  keyWorkloads,
  mainWorkloads,
  variants,
  type Workload,
} from './spark/workloads.js';

const groups: Record<string, { workloads: Workload[]; engines: Engine['name'][] }> = {
  main: { workloads: mainWorkloads, engines: ['firesteel', 'spark', 'plain'] },
  variants: { workloads: variants, engines: ['firesteel', 'spark'] },
  cache: { workloads: cacheWorkloads, engines: ['firesteel'] },
  keys: { workloads: keyWorkloads, engines: ['firesteel'] },
  cluster: { workloads: clusterWorkloads, engines: ['firesteel', 'cluster'] },
};

function positive(text: string): number {
  if (!(Number(text) > 0)) throw new InvalidArgumentError('It must be a positive number.');
  return Number(text);
}

const names = Object.entries(groups).map(
  ([group, { workloads }]) => `  ${group}: ${workloads.map((w) => w.name).join(' ')}`,
);
const options = program
  .name('bench/spark.ts')
  .argument('[names...]', 'workloads, groups, cluster:WORKLOAD, or all', ['main'])
  .option('--scale <x>', 'multiplies the size of the inputs', positive, 1)
  .option('--runs <n>', 'warm runs of each workload (default: 1 or 2, by its length)', positive)
  .addOption(new Option('--only <engine>', 'leaves the others out').choices(['firesteel', 'spark', 'plain']))
  .option('--commands', 'prints the command of each Firesteel process, to run under a profiler, and runs nothing')
  .option('--json <file>', 'where the results go', join(toolCache('bench'), 'results.json'))
  .option('--from <files...>', 'reports on earlier results, later files taking precedence, and runs nothing')
  .option('--render <folder>', 'also writes benchmarks.md and benchmarks.svg there')
  .addHelpText('after', `\nGroups:\n${names.join('\n')}`)
  .parse()
  .opts();

/** The engines to run each chosen workload on. */
function choose(names: string[]): Map<Workload, Set<Engine['name']>> {
  const chosen = new Map<Workload, Set<Engine['name']>>();
  for (const name of names) {
    const matches = Object.entries(groups).flatMap(([group, { workloads, engines }]) =>
      workloads
        .filter((w) => ['all', group, group === 'cluster' ? `cluster:${w.name}` : w.name].includes(name))
        .map((workload) => ({ workload, engines })),
    );
    if (matches.length === 0) program.error(`There is no workload or group '${name}'. --help lists them.`);
    for (const { workload, engines } of matches) {
      const wanted = engines
        .filter((engine) => engine !== 'plain' || workload.plainLoops)
        .filter((engine) => !options.only || options.only === (engine === 'cluster' ? 'firesteel' : engine));
      if (wanted.length > 0) chosen.set(workload, new Set([...(chosen.get(workload) ?? []), ...wanted]));
    }
  }
  return chosen;
}

const sized = (workload: Workload): Workload => ({
  ...workload,
  size: workload.fixedSize ? workload.size : Math.max(100, Math.round(workload.size * options.scale)),
  warmRuns: workload.warmRuns && Math.ceil(options.runs ?? workload.warmRuns),
});

async function measure(chosen: Map<Workload, Set<Engine['name']>>): Promise<Results> {
  const uses = (engine: Engine['name']) => [...chosen.values()].some((engines) => engines.has(engine));
  const peer = uses('spark') ? `, Spark ${SPARK_VERSION} on Java ${javaVersion(javaHome())}` : '';
  const machine = `${availableParallelism()} cores of ${cpus()[0].model}, Node ${process.versions.node}${peer}`;
  const results: Results = { version: 1, machine, scale: options.scale, workloads: {}, failures: [] };
  const redis = uses('cluster') ? await (await import('../test/support/redis.js')).startRedis() : undefined;
  const engines = { firesteel, spark, plain: plainLoops, cluster: () => firesteelCluster(redis!.url) };
  for (const [workload, names] of chosen) {
    for (const name of names) {
      try {
        const measurement = await runWorkload(engines[name](), sized(workload));
        (results.workloads[workload.name] ??= {})[name] = measurement;
        const [whole, warm] = [measurement.whole, measurement.warm].map((all) => all.map((s) => s.toFixed(2)));
        console.error(
          `${workload.name} on ${name}: whole ${whole}; warm ${warm}; ${measurement.answers[0].slice(0, 70)}`,
        );
      } catch (error) {
        console.error((error as Error).message);
        results.failures.push(`${workload.name} on ${name}`);
      }
      writeFileSync(options.json, JSON.stringify(results, null, 2));
    }
  }
  await redis?.stop();
  console.error(`The results are in ${options.json}\n`);
  return results;
}

function load(files: string[]): Results {
  const all: Results[] = files.map((file) => JSON.parse(readFileSync(file, 'utf8')));
  if (all.some(({ version, scale }) => version !== 1 || scale !== all[0].scale)) {
    program.error('These are not results of this script at one scale.');
  }
  const workloads: Results['workloads'] = {};
  for (const [name, row] of all.flatMap((results) => Object.entries(results.workloads))) {
    workloads[name] = { ...workloads[name], ...row };
  }
  return { ...all[0], workloads, failures: all.flatMap((results) => results.failures) };
}

const chosen = choose(program.processedArgs[0]);
if (options.commands) {
  const engine = firesteel();
  for (const workload of chosen.keys()) {
    const command = commandLine(engine, sized(workload), join(tmpdir(), 'fs-bench-output'));
    console.log(`FIRESTEEL_CONF='${engine.env.FIRESTEEL_CONF}' node ${command.slice(1).join(' ')}`);
  }
} else {
  const results = options.from ? load(options.from) : await measure(chosen);
  console.log(report(results));
  if (options.render) {
    mkdirSync(options.render, { recursive: true });
    writeFileSync(join(options.render, 'benchmarks.md'), `${report(results)}\n`);
    writeFileSync(join(options.render, 'benchmarks.svg'), chart(results));
  }
  const differ = Object.keys(results.workloads).some((name) => answersMatch(...peersOf(results, name)) === false);
  if (differ || results.failures.length > 0) process.exitCode = 1;
}
