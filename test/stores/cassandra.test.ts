import { Client } from 'cassandra-driver';
import { cassandraInput, cassandraOutput } from 'firesteel/cassandra';
import { readFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { Session } from '../../src/stores/cassandra/session.js';
import { freePort } from '../support/machine.js';
import { startServer } from './servers/start.js';
import { runExample } from './support/example.js';
import { awkwardTexts, context, expectEachOnce, failureOf, interrupted, killExecutor, ROWS } from './support/jobs.js';
import { listen } from './support/listen.js';

let server, client, connection;
const credentials = { username: 'cassandra', password: 'cassandra' };
const cql = async (query) => (await client.execute(query)).rows;
const read = (sc, options, partitions?) =>
  sc.fromInputFormat(cassandraInput({ ...connection, ...options }), partitions);
const save = (rdd, options) => rdd.saveToOutputFormat(cassandraOutput({ ...connection, ...options }));
const numberOf = (row) => row.n;

beforeAll(async () => {
  server = await startServer('cassandra');
  const cluster = { contactPoints: [`127.0.0.1:${server.port}`], localDataCenter: 'datacenter1' };
  connection = { ...cluster, ...credentials, keyspace: 'shop' };
  // The default account is made a moment after the server starts.
  client = await vi.waitFor(
    async () => {
      const attempt = new Client({ ...cluster, credentials, socketOptions: { readTimeout: 300_000 } });
      await attempt.connect().catch((error) => attempt.shutdown().then(() => Promise.reject(error)));
      return attempt;
    },
    { timeout: 120_000, interval: 500 },
  );
  await cql("CREATE KEYSPACE shop WITH replication = {'class': 'SimpleStrategy', 'replication_factor': 1}");
  await cql('USE shop');
  await cql('CREATE TABLE small (n int PRIMARY KEY, name text, tags set<text>, big bigint)');
  for (let n = 0; n < 20; n++)
    await cql(`INSERT INTO small (n, name, tags) VALUES (${n}, 'it''s ${n}', {'t${n % 2}'})`);
});
afterAll(async () => {
  await client?.shutdown();
  await server?.stop();
});

const awkward = (n) => ({
  shard: Math.floor(n / 3),
  label: awkwardTexts[n % 2],
  n,
  text: n % 10 ? awkwardTexts[n % awkwardTexts.length] : null,
  long: n % 2 ? 2n ** 63n - BigInt(n) : -(2n ** 63n) + BigInt(n),
  double: [NaN, -0, Infinity, 5e-324, 0.1][n % 5],
  bytes: Buffer.from([0, 255, n % 256].slice(n % 4)),
});

test('100,000 awkward rows come back once, in any number of partitions, though executors die', async () => {
  const sc = context('local-cluster[2,1,1024]');
  await cql(`CREATE TABLE awkward (shard int, label text, n int, text text, long bigint, double double, bytes blob,
    PRIMARY KEY ((shard, label), n))`);
  await interrupted(sc.range(0, ROWS, 1, 4).map(awkward), (rdd) => save(rdd, { table: 'awkward' }), killExecutor);

  const options = { table: 'awkward', longs: 'bigint' };
  const killed = await interrupted(read(sc, options, 1), (rdd) => rdd.collect(), killExecutor);
  expectEachOnce(killed, ROWS, awkward, numberOf);
  for (const partitions of [3, 41]) {
    const rdd = read(sc, options, partitions);
    expect(await rdd.getNumPartitions()).toBe(partitions);
    expectEachOnce(await rdd.collect(), ROWS, awkward, numberOf);
  }
});

// Each is a type, a literal that the server parses by itself, and the plain value that it means.
const samples = [
  ['ascii', "'plain'", 'plain'],
  ['tinyint', '-128', -128],
  ['smallint', '32767', 32767],
  ['bigint', '-9007199254740993', -9007199254740993n],
  ['varint', '-123456789012345678901234567890', -123456789012345678901234567890n],
  ['frozen<list<varint>>', '[0, 127, 128, -128, -129]', [0n, 127n, 128n, -128n, -129n]],
  ['float', '1.5', 1.5],
  [
    'frozen<list<decimal>>',
    '[-0.050, 1E+3, 12345678901234567890.5, 7]',
    ['-0.050', '1e3', '12345678901234567890.5', '7'],
  ],
  ['boolean', 'false', false],
  ['timestamp', "'1969-07-20T20:17:40.001Z'", new Date('1969-07-20T20:17:40.001Z')],
  ['date', "'0044-03-15'", '0044-03-15'],
  ['time', "'23:59:59.000000001'", '23:59:59.000000001'],
  ['duration', '-18mo2d3000h1ns', { months: -18, days: -2, nanoseconds: -10800000000000001n }],
  ['uuid', '123e4567-e89b-42d3-a456-426614174000', '123e4567-e89b-42d3-a456-426614174000'],
  ['timeuuid', '50554d6e-29bb-11e5-b345-feff819cdc9f', '50554d6e-29bb-11e5-b345-feff819cdc9f'],
  ['list<inet>', "['192.0.2.1', '1:0:0:2:0:3:4:5', '::1']", ['192.0.2.1', '1::2:0:3:4:5', '::1']],
  ['set<text>', "{'', 'b'}", new Set(['', 'b'])],
  [
    'map<int, frozen<list<int>>>',
    '{1: [], 2: [3]}',
    new Map([
      [1, []],
      [2, [3]],
    ]),
  ],
  [
    'map<text, text>',
    "{'__proto__': 'a', 'set': 'b', 'size': 'c'}",
    new Map([
      ['__proto__', 'a'],
      ['set', 'b'],
      ['size', 'c'],
    ]),
  ],
  ['frozen<list<int>>', '[]', []],
  ['tuple<int, text, bigint>', '(1, null, 2)', [1, null, 2n]],
  ['frozen<address>', "{street: 'Main'}", { street: 'Main', since: null }],
  ['vector<float, 2>', '[0.5, -2]', [0.5, -2]],
  ['vector<text, 2>', `['a', '${'b'.repeat(200)}']`, ['a', 'b'.repeat(200)]],
];

test('every type arrives as a plain value that survives a shuffle, and is written back the same', async () => {
  const sc = context();
  const names = samples.map((_, index) => `v${index}`);
  await cql('CREATE TYPE address (street text, since date)');
  await cql(`CREATE TABLE types (n int PRIMARY KEY, ${samples.map(([type], index) => `v${index} ${type}`)})`);
  await cql(`INSERT INTO types (n, ${names}) VALUES (1, ${samples.map(([, literal]) => literal)})`);
  await cql('INSERT INTO types (n) VALUES (2)');

  const rows = await read(sc, { table: 'types', longs: 'bigint' }).sortBy(numberOf).collect();
  expect(rows).toStrictEqual([
    { n: 1, ...Object.fromEntries(samples.map(([, , value], index) => [names[index], value])) },
    { n: 2, ...Object.fromEntries(names.map((name) => [name, null])) },
  ]);
  await save(sc.parallelize(rows.map((row) => ({ ...row, n: row.n + 10 }))), { table: 'types' });
  const stored = (n) => cql(`SELECT JSON ${names} FROM types WHERE n = ${n}`);
  expect([await stored(11), await stored(12)]).toEqual([await stored(1), await stored(2)]);
});

test('the server applies the choice of columns and the conditions, whose values stay data', async () => {
  const sc = context();
  const matching = async (...where) =>
    (await read(sc, { table: 'small', columns: ['n'], where }, 3).collect()).sort((a, b) => a.n - b.n);
  expect(await matching(['name', '=', "it's 7"])).toEqual([{ n: 7 }]);
  expect(await matching(['name', '=', "' OR ''='"])).toEqual([]);
  expect(await matching(['n', '=', 4])).toEqual([{ n: 4 }]);
  expect(await matching(['n', 'in', [3, 11, 99]])).toEqual([{ n: 3 }, { n: 11 }]);
  expect(await matching(['n', '>', 15], ['tags', 'contains', 't1'])).toEqual([{ n: 17 }, { n: 19 }]);
});

test('names stay names, undefined keeps a value, null clears it, and ttl is set', async () => {
  const sc = context();
  await cql('CREATE TABLE "Odd" ("the ""key""" int PRIMARY KEY, "__proto__" text, "select" text, "Get" text)');
  const row = JSON.parse('{"the \\"key\\"": 1, "__proto__": "a", "select": "b", "Get": "c"}');
  await save(sc.parallelize([row]), { table: 'Odd' });
  await save(sc.parallelize([{ 'the "key"': 1, __proto__: null, select: null, Get: undefined }]), { table: 'Odd' });
  const [found] = await read(sc, { table: 'Odd' }).collect();
  expect(Object.entries(found).sort()).toEqual(Object.entries({ ...row, select: null }).sort());

  await save(sc.parallelize([row]), { table: 'Odd', ttl: 5000 });
  expect((await cql('SELECT ttl("Get") AS t FROM "Odd"'))[0].t).toBeGreaterThan(4000);
});

test('a materialized view can be read', async () => {
  await cql('CREATE TABLE base (n int PRIMARY KEY, m int)');
  await cql(`CREATE MATERIALIZED VIEW by_m AS SELECT * FROM base WHERE n IS NOT NULL AND m IS NOT NULL
    PRIMARY KEY (m, n)`);
  await cql('INSERT INTO base (n, m) VALUES (1, 2)');
  expect(await read(context(), { table: 'by_m' }).collect()).toEqual([{ n: 1, m: 2 }]);
});

test('splits prefer the nodes that hold them', async () => {
  const splits = await cassandraInput({ ...connection, table: 'small' }).splits({ numPartitions: 2 });
  expect(splits.map((split) => split.hosts)).toEqual([['127.0.0.1'], ['127.0.0.1']]);

  // One node cannot show further replicas, but the driver must know how to find them.
  const session = new Session(connection);
  onTestFinished(() => session.close());
  await session.client.connect();
  expect(session.client.metadata.keyspaces.shop.strategyOptions).toEqual({ replication_factor: '1' });
});

test('an overloaded server loses nothing, and each thread has one client, which it closes', async () => {
  const [EXECUTE, HEADER] = [0x0a, 9];
  let [executes, refusals] = [0, 0];
  // Passes frames on, but answers every fifth statement as an overloaded node does.
  const front = await listen(
    createServer((near) => {
      const far = connect(server.port, '127.0.0.1').on('error', () => near.destroy());
      near.on('close', () => far.destroy());
      const onFrames = (socket, handle) => {
        let rest = Buffer.alloc(0);
        socket.on('data', (chunk) => {
          rest = Buffer.concat([rest, chunk]);
          for (let end; rest.length >= HEADER && rest.length >= (end = HEADER + rest.readUInt32BE(5));) {
            handle(rest.subarray(0, end));
            rest = rest.subarray(end);
          }
        });
      };
      onFrames(far, (frame) => near.write(frame));
      onFrames(near, (frame) => {
        if (frame[4] !== EXECUTE || ++executes % 5) return far.write(frame);
        refusals++;
        near.write(
          Buffer.from([0x84, 0, frame[2], frame[3], 0, 0, 0, 0, 10, 0, 0, 0x10, 1, 0, 4, ...Buffer.from('busy')]),
        );
      });
    }),
  );
  await cql('CREATE TABLE pushed (n int PRIMARY KEY)');
  const sc = context('local[1]');
  const options = { table: 'pushed', contactPoints: [`127.0.0.1:${front.port}`] };
  await save(
    sc.range(0, 2000, 1, 10).map((n) => ({ n })),
    options,
  );
  expectEachOnce(await read(sc, { ...options, pageSize: 100 }, 10).collect(), 2000, (n) => ({ n }), numberOf);
  expect(refusals).toBeGreaterThan(400);
  expect(front.connections).toBeLessThan(20); // Fewer than the tasks.
  await sc.stop();
  await vi.waitFor(() => expect(front.sockets.size).toBe(0), 30_000);
});

test("TLS checks the server against the user's authority", async () => {
  const sc = context();
  const ca = readFileSync(join(server.data, 'certificate.pem'));
  expect(await read(sc, { table: 'small', tls: { ca } }).count()).toBe(20);
  expect(await failureOf(read(sc, { table: 'small', tls: {} }).count())).toMatch(/self-signed certificate/);
});

test("the manual's example runs", async () => {
  await cql('CREATE TABLE orders (id int PRIMARY KEY, customer text, cents int, day date)');
  await cql('CREATE TABLE totals (customer text PRIMARY KEY, cents int)');
  for (const year of [2024, 2025, 2026]) {
    await cql(`INSERT INTO orders (id, customer, cents, day) VALUES (${year}, 'c1', 150, '${year}-01-01')`);
  }
  await runExample('cassandra', server.port, { CASSANDRA_PASSWORD: credentials.password });
  expect({ ...(await cql('SELECT * FROM totals'))[0] }).toEqual({ customer: 'c1', cents: 300 });
});

test("bad input fails with the server's reason and the row's key", async () => {
  const sc = context();
  const reading = (options) => failureOf(read(sc, { table: 'small', ...options }).count());
  const saving = (record, options = {}) =>
    failureOf(save(sc.parallelize([record], 1), { table: 'strict', ...options }));
  await cql('CREATE TABLE strict (n int PRIMARY KEY, i int, a ascii, big bigint, yes boolean, day date)');

  expect(await reading({ contactPoints: [`127.0.0.1:${await freePort()}`] })).toMatch(/ECONNREFUSED/);
  const wrong = await reading({ password: 'hunter2' });
  expect(wrong).toMatch(/password are incorrect/);
  expect(wrong).not.toContain('hunter2');
  expect(await reading({ localDataCenter: 'mars' })).toMatch(/mars.*datacenter1/);
  expect(await reading({ keyspace: 'absent' })).toMatch(/keyspace absent does not exist/);
  expect(await reading({ table: 'absent' })).toMatch(/table absent does not exist/);
  expect(await saving({ n: 1 }, { table: 'absent' })).toMatch(/table absent does not exist/);
  expect(await reading({ columns: ['n" FROM small; --'] })).toMatch(/Undefined column name/);
  expect(await reading({ where: [['absent', '=', 1]] })).toMatch(/Undefined column name absent/);
  expect(await reading({ where: [['n', '=', 'one']] })).toMatch(/condition on "n", 'one' is not a whole number/);
  expect(await reading({ consistency: 'three' })).toMatch(/Not enough replicas.*THREE/);
  expect(await saving({ n: 1 }, { consistency: 'two' })).toMatch(/n = 1: .*Not enough replicas.*TWO/);

  expect(await saving({ n: 2, a: 'é' })).toMatch(/n = 2: Invalid byte for ascii/);
  expect(await saving({ i: 1 })).toMatch(/n = undefined: Invalid unset value for column n/);
  expect(await saving({ n: 3, typo: 1 })).toMatch(/"typo".*n = 3: the table has no such column/);
  for (const wrong of [
    { i: 1.5 },
    { i: 2 ** 31 },
    { big: 2 ** 53 },
    { big: 2n ** 63n },
    { yes: 'false' },
    { day: '2023-02-30' },
  ]) {
    expect(await saving({ n: 4, ...wrong })).toMatch(/n = 4: .* is not /);
  }
  expect(await cql('SELECT * FROM strict')).toEqual([]);

  await cql('INSERT INTO strict (n, big) VALUES (5, 9007199254740993)');
  expect(await reading({ table: 'strict' })).toMatch(/"big".*n = 5: 9007199254740993.*longs: 'bigint'/);
});
