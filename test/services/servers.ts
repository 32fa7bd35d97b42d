import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer, request } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { freePort, needCommand, toolCache } from '../support/machine.js';

export const startScript = (name) => join(import.meta.dirname, 'servers', name, 'start');

/** `printed(pattern)` waits for output from now on, and fails with the end of the output if the server ends first. */
export function watch(child) {
  let output = '';
  const ended = once(child, 'exit');
  for (const stream of [child.stdout, child.stderr]) {
    stream.on('data', (chunk) => child.emit('output', (output = (output + chunk).slice(-4000))));
  }
  return {
    printed(pattern) {
      output = '';
      return new Promise((resolve, reject) => {
        child.on('output', (text) => pattern.test(text) && resolve());
        ended.then(() => reject(new Error(`The server ended:\n${output}`)));
      });
    },
    async stop() {
      child.kill('SIGKILL');
      await ended;
    },
  };
}

export function s3Settings(endpoint) {
  return {
    'spark.hadoop.fs.s3a.endpoint': endpoint,
    'spark.hadoop.fs.s3a.access.key': 'test',
    'spark.hadoop.fs.s3a.secret.key': 'test',
    'spark.hadoop.fs.s3a.path.style.access': 'true',
  };
}

/** An S3 server with the bucket `data`. */
export async function startS3() {
  const port = await freePort();
  const { printed, stop } = watch(spawn(startScript('s3'), [toolCache('s3'), '127.0.0.1', port]));
  await printed(/Running on/);
  const endpoint = `http://127.0.0.1:${port}`;
  await fetch(`${endpoint}/data`, { method: 'PUT' });
  return { endpoint, conf: s3Settings(endpoint), stop };
}

/** The name service `main`, whose first name node starts on standby. */
export async function startHdfs() {
  needCommand('mvn', 'maven');
  const ports = [await freePort(), await freePort()];
  const data = mkdtempSync(join(tmpdir(), 'fs-hdfs-'));
  const child = spawn(startScript('hdfs'), [toolCache('hdfs'), data, ...ports]);
  const { printed, stop } = watch(child);
  await printed(/^ready$/m);
  const [standby, active] = ports.map((port) => `127.0.0.1:${port}`);
  return {
    active,
    conf: {
      'spark.hadoop.dfs.ha.namenodes.main': 'a,b',
      'spark.hadoop.dfs.namenode.http-address.main.a': standby,
      'spark.hadoop.dfs.namenode.http-address.main.b': active,
    },
    failOver() {
      child.stdin.write('\n');
      return printed(/^ready$/m);
    },
    stop: () => stop().then(() => rmSync(data, { recursive: true })),
  };
}

/** Stands before a server and those that it redirects to, and breaks off every response after `bytes`. */
export async function breakingProxy(upstream, bytes) {
  const proxy = { address: '', breaks: 0 };
  const server = createServer((incoming, outgoing) => {
    const [, path, port = upstream.split(':').at(-1)] = /^(.*?)(?:&upstream=(\d+))?$/.exec(incoming.url);
    const { method, headers } = incoming;
    const forwarded = request({ host: '127.0.0.1', port, path, method, headers, agent: false }, async (response) => {
      const target = response.headers.location && new URL(response.headers.location);
      const location = target && `http://${proxy.address}${target.pathname}${target.search}&upstream=${target.port}`;
      outgoing.writeHead(response.statusCode, { ...response.headers, ...(location && { location }) });
      const body = Buffer.concat(await response.toArray());
      if (body.length <= bytes) return outgoing.end(body);
      proxy.breaks++;
      outgoing.write(body.subarray(0, bytes), () => outgoing.destroy());
    });
    incoming.pipe(forwarded);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  proxy.address = `127.0.0.1:${server.address().port}`;
  return proxy;
}
