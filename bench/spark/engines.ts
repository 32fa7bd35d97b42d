import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { toolCache } from '../../test/support/machine.js';
import { javaHome, SPARK_VERSION, sparkEnv, sparkHome } from '../../test/support/spark.js';

/** How to start the programs. Their own arguments follow `command`. */
export interface Engine {
  name: 'firesteel' | 'spark' | 'plain' | 'cluster';
  command: string[];
  env: NodeJS.ProcessEnv;
}

const script = (name: string) => [process.execPath, join(import.meta.dirname, 'firesteel', name)];

export const firesteel = (): Engine => ({
  name: 'firesteel',
  command: script('run.js'),
  env: { FIRESTEEL_CONF: JSON.stringify({ 'spark.master': 'local[2]', 'spark.executor.memory': '4g' }) },
});

export const firesteelCluster = (redisUrl: string): Engine => ({
  name: 'cluster',
  command: script('run.js'),
  env: {
    FIRESTEEL_CONF: JSON.stringify({
      'spark.master': 'local-cluster[2,1,2048]',
      'spark.shuffle.tracker.url': redisUrl,
    }),
  },
});

export const plainLoops = (): Engine => ({ name: 'plain', command: script('plain-loops.js'), env: {} });

function workloadsJar(): string {
  const source = join(import.meta.dirname, 'java/Workloads.java');
  const digest = createHash('sha256').update(readFileSync(source)).update(SPARK_VERSION).digest('hex');
  const jar = join(toolCache('bench'), `workloads-${digest.slice(0, 12)}.jar`);
  if (existsSync(jar)) return jar;
  const classes = `${jar}.${process.pid}`;
  const run = (tool: string, ...args: string[]) => execFileSync(join(javaHome(), 'bin', tool), args);
  run('javac', '--release', '17', '-proc:none', '-cp', join(sparkHome(), 'jars/*'), '-d', classes, source);
  run('jar', 'cf', `${classes}.jar`, '-C', classes, '.');
  renameSync(`${classes}.jar`, jar);
  rmSync(classes, { recursive: true });
  return jar;
}

/** Spark at its best: Java, Kryo, the parallel collector, the newest JDK, no UI and no logging. */
export function spark(): Engine {
  const settings = [
    'spark.serializer=org.apache.spark.serializer.KryoSerializer',
    'spark.ui.enabled=false',
    'spark.ui.showConsoleProgress=false',
    'spark.log.level=ERROR',
  ];
  const command = [
    join(sparkHome(), 'bin/spark-submit'),
    ...['--master', 'local[2]', '--driver-memory', '4g'],
    ...['--driver-java-options', '-XX:+UseParallelGC -Dfile.encoding=UTF-8 -Dstdout.encoding=UTF-8'],
    ...settings.flatMap((setting) => ['--conf', setting]),
    ...['--class', 'Workloads', workloadsJar()],
  ];
  return { name: 'spark', command, env: sparkEnv() };
}
