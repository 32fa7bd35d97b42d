import { Client } from '@opensearch-project/opensearch';
import { TaskContext } from 'firesteel';
import { elasticsearchInput, elasticsearchOutput } from 'firesteel/elasticsearch';
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import http from 'node:http';
import https from 'node:https';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { freePort, scratch } from '../support/machine.js';
import { startServer } from './servers/start.js';
import { runExample } from './support/example.js';
import { awkwardTexts, context, expectEachOnce, failureOf, interrupted, killExecutor, ROWS } from './support/jobs.js';
import { listen } from './support/listen.js';

const awkward = (n) => [
  `${n}/${awkwardTexts[n % awkwardTexts.length]}`,
  {
    n,
    text: awkwardTexts[n % 7],
    long: n % 3 ? -n : 2n ** 63n - 1n - BigInt(n),
    loose: { empty: {}, none: [], nothing: null, doubles: [0.1, -0, 1e20, 5e-324], half: '\ud800' },
  },
];
const simple = (n) => [String(n), { n }];
const numberOf = ([, document]) => document.n;

describe.each(['elasticsearch', 'opensearch'] as const)('%s', (name) => {
  let server, url, client;
  const create = (index, shards = 1, aliases = {}) =>
    client.indices.create({
      index,
      body: {
        settings: { number_of_shards: shards, number_of_replicas: 0 },
        mappings: { properties: { n: { type: 'integer' }, long: { type: 'long' }, loose: { enabled: false } } },
        aliases,
      },
    });
  const count = async (index) => (await client.count({ index })).body.count;
  const read = (sc, options, partitions?) => sc.fromInputFormat(elasticsearchInput({ url, ...options }), partitions);
  const save = (rdd, options) => rdd.saveToOutputFormat(elasticsearchOutput({ url, ...options }));

  /** Stands in front of the server. `answer` may give `[status, body]` itself, or call `forward`. */
  async function proxy(answer, tls?) {
    const serve = async (request, response) => {
      const body = await text(request);
      const forward = async (sent = body) => {
        const { method, headers } = request;
        const init = { method, headers: { 'content-type': headers['content-type'] }, body: sent || undefined };
        const reply = await fetch(url + request.url.replace(/^\/search/, ''), init);
        return [reply.status, await reply.text()];
      };
      const [status, reply] = await answer({ request, body, forward });
      if (status) response.writeHead(status).end(reply);
      else response.destroy();
    };
    const seen = await listen(tls ? https.createServer(tls, serve) : http.createServer({ keepAliveTimeout: 0 }, serve));
    return Object.assign(seen, { url: `${tls ? 'https' : 'http'}://127.0.0.1:${seen.port}/search/` });
  }

  beforeAll(async () => {
    server = await startServer(name);
    url = `http://127.0.0.1:${server.port}`;
    client = new Client({ node: url, requestTimeout: 300_000 });
    await client.cluster.health({ wait_for_status: 'yellow', timeout: '300s' });
    await create('small', 2, { early: { filter: { range: { n: { lt: 10 } } } } });
    const body = Array.from({ length: 500 }, (_, n) => [{ index: { _id: String(n) } }, { n, extra: 'x' }]).flat();
    await client.bulk({ index: 'small', body, refresh: true });
  });
  afterAll(async () => {
    await client?.close();
    await server?.stop();
  });

  test('100,000 awkward documents come back once, in any number of partitions, though executors die', async () => {
    const sc = context('local-cluster[2,1,1024]');
    await create('awkward', 3);
    await interrupted(sc.range(0, ROWS, 1, 4).map(awkward), (rdd) => save(rdd, { index: 'awkward' }), killExecutor);
    expect(await count('awkward')).toBe(ROWS);

    const options = { index: 'awkward', longs: 'bigint' };
    const killed = await interrupted(read(sc, options, 1), (rdd) => rdd.collect(), killExecutor);
    expectEachOnce(killed, ROWS, awkward, numberOf);
    for (const partitions of [4, 11]) {
      const rdd = read(sc, options, partitions);
      expect(await rdd.getNumPartitions()).toBeGreaterThanOrEqual(partitions);
      expectEachOnce(await rdd.collect(), ROWS, awkward, numberOf);
    }
  });

  test('a retried write of documents without ids adds no duplicates, and a second save adds its own', async () => {
    const sc = context('local[2,2]');
    const rdd = sc.range(0, 6000, 1, 1).map((n) => {
      if (n === 5999 && TaskContext.get().attemptNumber === 0) throw new Error('once');
      return [null, { n }];
    });
    await save(rdd, { index: 'keyless', batchSize: 500 });
    expect(await count('keyless')).toBe(6000);
    await save(sc.parallelize([[undefined, { n: 0 }]], 1), { index: 'keyless' });
    expect(await count('keyless')).toBe(6001);
  });

  test('the server applies the query, the choice of fields and the filter of an alias', async () => {
    const sc = context();
    const query = { range: { n: { gte: 7, lt: 2n ** 20n } } };
    const found = await read(sc, { index: 'early', query, fields: ['n'] }, 5).collect();
    expect(found.sort()).toEqual([7, 8, 9].map(simple));
    expect(await read(sc, { index: 'small', query: { term: { n: -1 } } }).count()).toBe(0);
  });

  test('an RDD gives the same documents in the same order, even after its pattern matches more', async () => {
    const rdd = read(context(), { index: 'smal*', pageSize: 37 }, 5);
    const first = await rdd.glom().collect();
    await client.index({ index: 'smaller', body: { n: -1 }, refresh: true });
    expect(await rdd.glom().collect()).toEqual(first);
    expect(first.flat()).toHaveLength(500);
  });

  test('connections are shared within a thread, and no connection or scroll is left open', async () => {
    const front = await proxy(({ forward }) => forward());
    const scrolls = async () => (await client.indices.stats({ index: 'small' })).body._all.total.search.scroll_current;
    const sc = context('local[1]');
    const rdd = read(sc, { url: front.url, index: 'small', pageSize: 10 }, 8);
    expect(await rdd.count()).toBe(500);
    expect(await rdd.take(1)).toHaveLength(1);
    expect(front.connections).toBe(2); // The driver's and the thread's.
    await expect.poll(scrolls, { timeout: 30_000 }).toBe(0);
    await sc.stop();
    await vi.waitFor(() => expect(front.sockets.size).toBe(0), 30_000);
  });

  test('a server that pushes back on requests and on items loses nothing', async () => {
    const busy = { type: 'es_rejected_execution_exception', reason: 'the queue is full' };
    let requests = 0;
    const front = await proxy(async ({ request, body, forward }) => {
      if (++requests % 3 === 0 && request.method !== 'DELETE') return [429, JSON.stringify({ error: busy })];
      const actions = request.url.includes('_bulk') ? body.match(/.*\n.*\n/g) : [];
      if (actions.length < 40) return forward();
      const { items } = JSON.parse((await forward(actions.filter((_, index) => index % 4).join('')))[1]);
      const refused = { index: { status: 429, error: busy } };
      return [200, JSON.stringify({ errors: true, items: actions.map((_, i) => (i % 4 ? items.shift() : refused)) })];
    });
    const sc = context();
    await save(sc.range(0, 3000, 1, 2).map(simple), { url: front.url, index: 'pushed', batchSize: 500 });
    const found = await read(sc, { url: front.url, index: 'pushed', pageSize: 300 }).collect();
    expectEachOnce(found, 3000, simple, numberOf);

    const stuck = await proxy(() => [429, JSON.stringify({ error: busy })]);
    const job = read(sc, { url: stuck.url, index: 'pushed', retryForMs: 100 }).count();
    expect(await failureOf(job)).toMatch(/429.*the queue is full.*retryForMs/);
  });

  test('a page that is lost on the way, or a failed shard, fails the task', async () => {
    let pages = 0;
    const lossy = await proxy(async ({ request, forward }) => {
      const reply = await forward();
      return request.method === 'POST' && ++pages === 2 ? [] : reply;
    });
    const sc = context('local[1]');
    expect(await failureOf(read(sc, { url: lossy.url, index: 'small', pageSize: 50 }).count())).toMatch(
      /page was lost/,
    );

    const failing = await proxy(async ({ request, forward }) => {
      const [status, reply] = await forward();
      const _shards = { total: 1, successful: 0, failures: [{ reason: { type: 'io_exception', reason: 'bad disk' } }] };
      return [status, request.method === 'POST' ? JSON.stringify({ ...JSON.parse(reply), _shards }) : reply];
    });
    expect(await failureOf(read(sc, { url: failing.url, index: 'small' }).count())).toMatch(/bad disk/);
  });

  test("logins work over TLS with the user's authority, and stay out of errors and the event log", async () => {
    const folder = scratch();
    const subject = ['-subj', '/CN=search', '-addext', 'subjectAltName=IP:127.0.0.1'];
    const making = ['req', '-x509', '-newkey', 'rsa:2048', '-nodes', '-keyout', 'key', '-out', 'cert', ...subject];
    execFileSync('openssl', making, { cwd: folder, stdio: 'pipe' });
    const [key, cert] = ['key', 'cert'].map((file) => readFileSync(join(folder, file)));
    const logins = [`Basic ${Buffer.from('zoë:p:ss wörd').toString('base64')}`, 'ApiKey aWQ6a2V5'];
    const refusal = JSON.stringify({ error: { type: 'security_exception', reason: 'unable to authenticate' } });
    const front = await proxy(
      ({ request, forward }) => (logins.includes(request.headers.authorization) ? forward() : [401, refusal]),
      { key, cert },
    );
    const events = scratch();
    const sc = context('local[2]', { 'spark.eventLog.enabled': 'true', 'spark.eventLog.dir': events });
    const secure = { url: front.url, index: 'small', tls: { ca: cert } };
    expect(await read(sc, { ...secure, username: 'zoë', password: 'p:ss wörd' }).count()).toBe(500);
    await save(sc.parallelize([simple(1)]), { ...secure, index: 'secured', apiKey: 'aWQ6a2V5' });
    expect(await count('secured')).toBe(1);

    const wrong = await failureOf(read(sc, { ...secure, username: 'zoë', password: 'hunter2' }).count());
    expect(wrong).toMatch(/401: security_exception: unable to authenticate/);
    expect(wrong).not.toContain('hunter2');
    const untrusted = read(sc, { ...secure, tls: undefined, apiKey: 'aWQ6a2V5' }).count();
    expect(await failureOf(untrusted)).toMatch(/self-signed certificate/);

    await sc.stop();
    const logged = readdirSync(events, { recursive: true, withFileTypes: true })
      .filter((entry) => entry.isFile())
      .map((file) => readFileSync(join(file.parentPath, file.name), 'utf8'))
      .join('');
    expect(logged).toContain('saveToOutputFormat');
    expect(logged).not.toMatch(/p:ss|hunter2|aWQ6a2V5/);
  });

  test("the manual's example runs", async () => {
    const entries = ['error', 'info', 'error'].map((level) => [{ index: {} }, { level, host: 'web' }]);
    await client.bulk({ index: 'logs-1', body: entries.flat(), refresh: true });
    await runExample('elasticsearch', server.port);
    expect((await client.get({ index: 'errors-by-host', id: 'web' })).body._source).toEqual({ errors: 2 });
  });

  test("bad input fails with the server's reason and the document's id", async () => {
    const sc = context();
    const reading = (options) => failureOf(read(sc, options).count());
    const saving = (record, options = {}) =>
      failureOf(save(sc.parallelize([simple(1), record], 1), { index: 'strict', ...options }));
    await create('strict');
    const nobody = `http://127.0.0.1:${await freePort()}`;

    expect(await reading({ url: nobody, index: 'small' })).toMatch(/Cannot reach.*ECONNREFUSED/);
    expect(await saving(simple(2), { url: nobody })).toMatch(/Cannot reach.*ECONNREFUSED/);
    const silent = await proxy(() => new Promise(() => {}));
    expect(await reading({ url: silent.url, index: 'small', timeoutMs: 200 })).toMatch(/no answer within timeoutMs/);
    expect(await reading({ index: 'absent' })).toMatch(/index_not_found_exception: no such index \[absent\]/);
    expect(await reading({ index: 'absent-*' })).toMatch(/no such index \[absent-\*\]/);
    expect(await reading({ index: 'small,absent' })).toMatch(/no such index \[absent\]/);
    expect(await reading({ index: 'small/_doc/1?x' })).toContain('no such index [small/_doc/1?x]');
    expect(await reading({ index: 'small', query: { nonsense: {} } })).toMatch(/unknown query \[nonsense\]/);
    expect(await saving(['odd', { n: 'seven' }])).toMatch(/document 'odd'.*mapper_parsing_exception.*seven/);
    expect(await saving(simple(2), { index: 'Capital' })).toMatch(/must be lowercase/);
    expect(await saving(['odd', { a: [{ b: NaN }] }])).toMatch(/document 'odd': document\.a\[0\]\.b is NaN/);
    expect(await saving(['x'.repeat(513), {}])).toMatch(/'xxx.*512 bytes/);
    expect(await saving(['odd', [1]])).toMatch(/'odd'.*not an object/);
    expect(await saving({ n: 1 })).toMatch(/\[id, document\] pairs/);

    await client.index({ index: 'strict', id: 'huge', body: '{"long":9007199254740993}', refresh: true });
    expect(await reading({ index: 'strict' })).toMatch(/'huge'.*9007199254740993.*longs: 'bigint'/);
  });
});
