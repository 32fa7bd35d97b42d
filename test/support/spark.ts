import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { needCommand, toolCache } from './machine.js';

export const SPARK_VERSION = '4.3.0';

function installedHome() {
  const lib = join(toolCache('spark'), 'lib');
  // pip writes the dist-info folder last, so an interrupted install does not count.
  return (existsSync(lib) ? readdirSync(lib) : [])
    .map((python) => join(lib, python, 'site-packages'))
    .filter((packages) => existsSync(join(packages, `pyspark-${SPARK_VERSION}.dist-info`, 'RECORD')))
    .map((packages) => join(packages, 'pyspark'))[0];
}

/** Apache Spark with `bin/spark-submit` and `jars/`, installed by pip on first use. */
export function sparkHome() {
  if (!installedHome()) {
    const install = '"$0" -m venv "$1" && "$1/bin/pip" install --quiet "pyspark==$2"';
    const command = ['sh', '-c', install, needCommand('python3', 'python3-venv'), toolCache('spark'), SPARK_VERSION];
    // Test files run side by side; macOS has no flock.
    if (process.platform === 'linux') command.unshift('flock', join(toolCache('.'), 'spark.lock'));
    execFileSync(command[0], command.slice(1), { stdio: 'pipe' });
  }
  return installedHome();
}

/** A Python that can `import pyspark`. */
export function sparkPython() {
  sparkHome();
  return join(toolCache('spark'), 'bin/python');
}

/** The major version of the JDK in a folder; 0 if there is none. */
export function javaVersion(home) {
  if (!existsSync(join(home, 'bin/javac')) || !existsSync(join(home, 'release'))) return 0;
  return Number(/^JAVA_VERSION="(\d+)/m.exec(readFileSync(join(home, 'release'), 'utf8'))?.[1] ?? 0);
}

/** The newest JDK on this machine, which is Spark at its best. */
export function javaHome() {
  const installed = existsSync('/usr/lib/jvm') ? readdirSync('/usr/lib/jvm') : [];
  const newest = [process.env.JAVA_HOME ?? [], installed.map((name) => join('/usr/lib/jvm', name))]
    .flat()
    .filter((home) => javaVersion(home) >= 17)
    .sort((a, b) => javaVersion(b) - javaVersion(a))[0];
  return newest ?? dirname(dirname(realpathSync(needCommand('javac', 'default-jdk-headless'))));
}

/** The environment for `spark-submit` or `sparkPython()`. It keeps Spark on loopback. */
export function sparkEnv() {
  return {
    ...process.env,
    JAVA_HOME: javaHome(),
    SPARK_HOME: sparkHome(),
    PYSPARK_PYTHON: sparkPython(),
    SPARK_LOCAL_IP: '127.0.0.1',
    SPARK_LOCAL_HOSTNAME: 'localhost',
  };
}
