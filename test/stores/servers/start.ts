import { spawn } from 'node:child_process';
import { EventEmitter, once } from 'node:events';
import { existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { freePort, needCommand, toolCache } from '../../support/machine.js';
import { javaVersion } from '../../support/spark.js';

/** Time for the first download, yet less than the hook's limit, after which nobody would stop the server. */
const START_LIMIT_MS = 900_000;

const readyLines = {
  elasticsearch: / INFO started$/,
  opensearch: / INFO started$/,
  cassandra: /Startup complete/,
  hbase: /^ready$/,
};

/** These servers do not run on later JDKs. */
function jdk17() {
  needCommand('mvn', 'maven');
  const installed = existsSync('/usr/lib/jvm') ? readdirSync('/usr/lib/jvm') : [];
  const homes = [process.env.JAVA_HOME ?? [], installed.map((name) => join('/usr/lib/jvm', name))].flat();
  const home = homes.find((each) => javaVersion(each) === 17);
  if (!home) throw new Error('These tests need JDK 17. Install it (on Debian: openjdk-17-jdk-headless).');
  return home;
}

/** Cassandra takes the next port too. */
async function twoFreePorts() {
  for (;;) {
    const port = await freePort();
    const next = createServer().listen(port + 1, '127.0.0.1');
    const isFree = await once(next, 'listening').then(Boolean, () => false);
    next.close();
    if (isFree) return port;
  }
}

/** Starts a real server with no data on a free loopback port. */
export async function startServer(name: keyof typeof readyLines) {
  needCommand('openssl');
  const [data, port] = [mkdtempSync(join(tmpdir(), `fs-${name}-`)), await twoFreePorts()];
  const child = spawn('bash', [join(import.meta.dirname, name, 'start'), data, String(port)], {
    env: { ...process.env, JAVA_HOME: jdk17(), DOWNLOADS: toolCache('stores') },
  });
  const kill = () => child.kill('SIGKILL');
  process.on('exit', kill);
  const closed = once(child, 'close');

  const output = new EventEmitter();
  let recent = [];
  for (const input of [child.stdout, child.stderr]) {
    createInterface({ input }).on('line', (line) => {
      recent = [...recent.slice(-40), line];
      output.emit('line', line);
    });
  }
  const nextLine = (pattern): Promise<string> =>
    new Promise((resolve, reject) => {
      output.on('line', function check(line) {
        if (!pattern.test(line)) return;
        output.off('line', check);
        resolve(line);
      });
      void closed.then(() => reject(new Error(`${name} ended:\n${recent.join('\n')}`)));
    });

  const server = {
    port,
    data,
    /** Has HBase's own Java client do something. See hbase/HBase.java. */
    async command(line) {
      const answer = nextLine(/^(ok|failed) /);
      child.stdin.write(`${line}\n`);
      if (!(await answer).startsWith('ok')) throw new Error(`${line}: ${await answer}`);
      return (await answer).slice('ok '.length);
    },
    async stop() {
      kill();
      await closed;
      process.off('exit', kill);
      rmSync(data, { recursive: true, force: true });
    },
  };
  const deadline = setTimeout(kill, START_LIMIT_MS);
  await nextLine(readyLines[name])
    .finally(() => clearTimeout(deadline))
    .catch((error) => server.stop().then(() => Promise.reject(error)));
  return server;
}
