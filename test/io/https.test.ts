import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import https from 'node:https';
import { join } from 'node:path';
import { beforeEach, expect, onTestFinished, test } from 'vitest';
import { Config } from '../../src/config/config.js';
import { TextInput, TextOutput } from '../../src/io/library.js';
import { readWholeFile } from '../../src/io/whole-files.js';
import { needCommand, scratch } from '../support/machine.js';
import { runProgram } from '../support/run.js';
import { jobOf, save } from './formats.js';

const lines = Array.from({ length: 50_000 }, (_, index) => `line ${index}`);
const content = Buffer.from(lines.join('\n'));
const config = new Config({ 'spark.files.io.maxRetries': '2', 'spark.files.io.timeout': '30s' });
let certificatePath, identity;

beforeEach(() => {
  const folder = scratch();
  const flags =
    'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -keyout key -out cert -subj /CN=test';
  execFileSync(needCommand('openssl'), [...flags.split(' '), '-addext', 'subjectAltName=IP:127.0.0.1'], {
    cwd: folder,
    stdio: 'pipe',
  });
  certificatePath = join(folder, 'cert');
  identity = { key: readFileSync(join(folder, 'key')), cert: readFileSync(certificatePath) };
  https.globalAgent.options.ca = identity.cert;
});

async function serve(handle) {
  const server = https.createServer(identity, handle);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  return `https://127.0.0.1:${server.address().port}`;
}

/** Serves `content` by ranges, and breaks off after `most` bytes. */
function ranged(request, response, { etag = '"1"', most = Infinity } = {}) {
  const [start, last] = request.headers.range.match(/\d+/g).map(Number);
  const body = content.subarray(start, last + 1);
  response.writeHead(206, {
    etag,
    'content-range': `bytes ${start}-${last}/${content.length}`,
    'content-length': body.length,
  });
  if (body.length > most) response.write(body.subarray(0, most), () => response.destroy());
  else response.end(body);
}

test('a job reads ranges behind a redirect, and a stream of unknown length', async () => {
  const url = await serve((request, response) => {
    if (request.url === '/moved?a=*,b') response.writeHead(302, { location: '/data' }).end();
    else if (request.url === '/data') ranged(request, response, { most: 100_000 });
    else response.write(content, () => response.end());
  });
  const program = `for (const path of ['/moved?a=*,b', '/stream']) {
    const lines = sc.textFile('${url}' + path, 3);
    console.log(await lines.getNumPartitions(), (await lines.collect()).filter((line, at) => line === 'line ' + at).length);
  }`;
  expect(await runProgram(program, {}, { NODE_EXTRA_CA_CERTS: certificatePath })).toMatchObject({
    stdout: '3 50000\n1 50000\n',
  });
});

test('a task that waits for a silent server sees a cancel, and its thread reads on', async () => {
  let isWaiting = false;
  const url = await serve((request, response) => {
    if (request.url === '/waiting') response.end(String(isWaiting));
    else if (request.url === '/data' || request.headers.range === 'bytes=0-0') ranged(request, response);
    else isWaiting = true;
  });
  const program = `const stuck = sc.textFile('${url}/silent', 1).count();
    while ((await (await fetch('${url}/waiting')).text()) === 'false') await new Promise((wake) => setTimeout(wake, 50));
    stuck.cancel();
    console.log(String(await sc.textFile('${url}/data', 1).count()))`;
  // Neither ending the thread nor giving up on the server comes in time to free the only thread.
  const conf = {
    'spark.master': 'local[1]',
    'spark.task.reaper.killTimeout': '5min',
    'spark.files.io.timeout': '5min',
  };
  expect(await runProgram(program, conf, { NODE_EXTRA_CA_CERTS: certificatePath })).toMatchObject({
    stdout: '50000\n',
  });
});

test('passing failures are tried again, and a broken read resumes', async () => {
  let requests = 0;
  const url = await serve((request, response) =>
    ++requests % 3 ? ranged(request, response, { most: 200_000 }) : response.writeHead(503).end(),
  );
  expect((await readWholeFile(`${url}/data`, config)).equals(content)).toBe(true);
  expect(requests).toBeGreaterThan(4);
});

test('a file that changes between two responses is an error', async () => {
  let requests = 0;
  const url = await serve((request, response) =>
    ranged(request, response, { most: 1000, etag: `"${++requests > 2}"` }),
  );
  await expect(readWholeFile(`${url}/data`, config)).rejects.toThrow(/data changed/);
});

test('errors name the URL, but not its secrets', async () => {
  const url = await serve((request, response) => {
    if (!request.url.startsWith('/silent'))
      response.writeHead(Number(request.url.slice(1, 4)), { location: 'http://127.0.0.1:1/' }).end();
  });
  const failure = (path, job = jobOf()) =>
    new TextInput(`${url}/${path}?signature=secret`).splits(job).catch((error) => error.message);
  expect(await failure('404')).toBe(`No file matches ${url}/404.`);
  expect(await failure('403')).toBe(`Cannot read ${url}/403: the server answered 403 Forbidden`);
  expect(await failure('302')).toMatch(/redirects to a URL that is not https/);
  expect(
    await failure('silent', jobOf(1, { 'spark.files.io.maxRetries': '0', 'spark.files.io.timeout': '50ms' })),
  ).toMatch(/silent for 50 ms/);
  await expect(save(new TextOutput(`${url}/404`), [[]])).rejects.toThrow(/can only be read/);
  https.globalAgent.options.ca = undefined;
  expect(await failure('403')).toMatch(/self-signed certificate/);
});
