import { hbaseInput, hbaseOutput } from 'firesteel/hbase';
import { createServer } from 'node:net';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { freePort } from '../support/machine.js';
import { startServer } from './servers/start.js';
import { runExample } from './support/example.js';
import { awkwardTexts, context, expectEachOnce, failureOf, interrupted, killExecutor, ROWS } from './support/jobs.js';
import { listen } from './support/listen.js';

let server, masters;
const java = (command) => server.command(command);
const read = (sc, options) => sc.fromInputFormat(hbaseInput({ masters, ...options }));
const save = (rdd, options) => rdd.saveToOutputFormat(hbaseOutput({ masters, ...options }));

const keyOf = (n) => String(n).padStart(6, '0');
const numberOf = ([key]) => parseInt(key, 10);
const padded = (n) => [keyOf(n), { 'a:x': String(n), 'b:padding': 'p'.repeat(150) }];
const awkward = (n) => [
  keyOf(n) + awkwardTexts[n % awkwardTexts.length],
  {
    'a:': awkwardTexts[n % 7],
    [`a:${awkwardTexts[n % 5]}:`]: 'named',
    'a:long': 2n ** 63n - 1n - BigInt(n),
    'b:bytes': Buffer.from([0, 255, n % 256].slice(n % 4)),
  },
];

beforeAll(async () => {
  server = await startServer('hbase');
  masters = [`127.0.0.1:${server.port}`];
  await java('create small c f');
  await java('create small2');
  for (const row of 'abcdefg') for (const cell of ['a x 1', 'a y 2', 'b x 3']) await java(`put small ${row} ${cell}`);
});
afterAll(() => server?.stop());

test('100,000 awkward rows come back once, in any number of regions, though executors die', async () => {
  const sc = context('local-cluster[2,1,1024]');
  const options = { table: 'awkward', types: { 'a:long': 'long', b: 'bytes' } };
  await java('create awkward 06');
  await interrupted(sc.range(0, ROWS, 1, 4).map(awkward), (rdd) => save(rdd, options), killExecutor);
  expect(await java('count awkward')).toBe(String(ROWS));

  const all = () => read(sc, { ...options, longs: 'bigint' });
  expectEachOnce(await interrupted(all(), (rdd) => rdd.collect(), killExecutor), ROWS, awkward, numberOf);
  for (const [row, regions] of [
    ['03', 3],
    ['080001', 4],
  ]) {
    await java(`split awkward ${row}`);
    expect(await all().getNumPartitions()).toBe(regions);
    expectEachOnce(await all().collect(), ROWS, awkward, numberOf);
  }
});

test('writes and reads follow regions that split and move under them', async () => {
  const sc = context();
  const options = { table: 'moving' };
  await java('create moving');
  const rows = sc.range(0, 40_000, 1, 1).map(padded);
  await interrupted(
    rows,
    (rdd) => save(rdd, options),
    () => java('move moving').then(() => java('split moving 030000')),
  );
  expect(await java('count moving')).toBe('40000');

  const found = await interrupted(
    read(sc, options),
    (rdd) => rdd.collect(),
    () => java('move moving'),
    100,
  );
  expectEachOnce(found, 40_000, padded, numberOf);
  const stale = await interrupted(
    read(sc, options),
    (rdd) => rdd.collect(),
    () => java('split moving 020000'),
    100,
  );
  expectEachOnce(stale, 40_000, padded, numberOf);
});

test('a region that is too busy loses nothing', async () => {
  await java('create-cramped cramped');
  const sc = context();
  let rows = 0;
  // The region refuses only while a write overtakes its flush, so new rows are written until that has happened.
  while ((await java('refusals cramped')) === '0') {
    expect(rows).toBeLessThan(900_000);
    await save(sc.range(rows, (rows += 50_000), 1, 2).map(padded), { table: 'cramped', concurrency: 4 });
  }
  expect(rows).toBeGreaterThan(0);
  expect(await java('count cramped')).toBe(`${rows}`);
});

test('the server applies the row range and the choice of columns', async () => {
  const sc = context();
  const keys = async (options) =>
    (
      await read(sc, { table: 'small', ...options })
        .keys()
        .glom()
        .collect()
    ).map((part) => part.join(''));
  expect(await keys({})).toEqual(['ab', 'cde', 'fg']);
  expect(await keys({ startRow: 'b', stopRow: 'e' })).toEqual(['b', 'cd']);
  expect(await keys({ table: 'default:small', startRow: 'c', stopRow: 'f' })).toEqual(['cde']);
  expect(await keys({ startRow: 'd', stopRow: 'd' })).toEqual([]);
  expect(await keys({ table: 'small2' })).toEqual(['']);

  const cells = async (columns) => (await read(sc, { table: 'small', columns }).first())[1];
  expect(await cells(['a:y', 'b'])).toEqual({ 'a:y': '2', 'b:x': '3' });
  expect(await cells(['a', 'a:y'])).toEqual({ 'a:x': '1', 'a:y': '2' });
});

test("values are stored as HBase's own client stores them, in a namespace too", async () => {
  const sc = context();
  await java('namespace shop');
  await java('create shop:typed');
  const types = { 'a:b': 'boolean', 'a:d': 'double', 'a:f': 'float', 'a:i': 'int', 'a:l': 'long', 'a:s': 'short' };
  const options = { table: 'shop:typed', keyType: 'int', types };
  const cells = { 'a:b': true, 'a:d': -0, 'a:f': 1.5, 'a:i': -2, 'a:l': 2 ** 40, 'a:s': 3, 'b:\udcff': 'é' };
  await save(sc.parallelize([[-1, { ...cells, 'b:absent': null }]]), { ...options, timestamp: 1234 });
  expect(await java(String.raw`get shop:typed \xFF\xFF\xFF\xFF`)).toBe(
    String.raw`b=ff d=8000000000000000 f=3fc00000 i=fffffffe l=0000010000000000 s=0003 \xFF=c3a9`,
  );
  expect(await java(String.raw`timestamp shop:typed \xFF\xFF\xFF\xFF`)).toBe('1234');
  expect(await read(sc, options).repartition(2).collect()).toStrictEqual([[-1, cells]]);
});

test('a row that is larger than a reply arrives whole', async () => {
  const sc = context();
  await java('create wide');
  const wide = Object.fromEntries(Array.from({ length: 3000 }, (_, n) => [`a:${keyOf(n)}`, 'w'.repeat(1000)]));
  const rows = [
    ['a', { 'a:x': '1' }],
    ['b', wide],
    ['c', { 'a:x': '1' }],
  ];
  await save(sc.parallelize(rows, 1), { table: 'wide' });
  expect(await read(sc, { table: 'wide' }).collect()).toEqual(rows);
});

test('the tasks of a thread share their connections', async () => {
  const sc = context('local[1]');
  const countSockets = () => process.getActiveResourcesInfo().filter((kind) => kind === 'TCPSocketWrap').length;
  const counts = [];
  for (let job = 0; job < 3; job++) {
    expect(await read(sc, { table: 'small' }).count()).toBe(7);
    counts.push(await sc.range(0, 1).map(countSockets).first());
  }
  // To the master, and to one or both of the region servers.
  expect([2, 3]).toContain(counts[0]);
  expect(new Set(counts).size).toBe(1);
});

test("the manual's example runs", async () => {
  for (const table of ['pages', 'popular']) await java(`create ${table}`);
  const pages = Object.entries({ 'com.big': 5000, 'org.big': 4096, 'org.small': 3 });
  const rows = pages.map(([page, views]) => [page, { 'stats:views': views }]);
  await save(context().parallelize(rows), { table: 'pages', types: { stats: 'long' } });
  await runExample('hbase', server.port);
  expect([await java('count popular'), await java('get popular org.big')]).toEqual(['1', 'views=0000000000001000']);
});

test("bad input fails with the server's reason and the row's key", async () => {
  const sc = context();
  const reading = (options) => failureOf(read(sc, { table: 'small', ...options }).count());
  const saving = (record, options = {}) =>
    failureOf(save(sc.parallelize([padded(1), padded(2), record, padded(3)], 1), { table: 'strict', ...options }));
  await java('create strict');
  const nobody = `127.0.0.1:${await freePort()}`;

  expect(await reading({ masters: [nobody] })).toMatch(/Cannot reach HBase.*ECONNREFUSED/);
  expect(await read(sc, { masters: [nobody, ...masters], table: 'small' }).count()).toBe(7);
  expect(await reading({ table: 'smal' })).toMatch(/no table smal /);
  expect(await saving(padded(4), { table: 'absent' })).toMatch(/no table absent/);
  expect(await reading({ columns: ['z:x'] })).toMatch(/NoSuchColumnFamilyException: Column family z does not exist/);
  expect(await reading({ types: { a: 'int' } })).toMatch(/'a:x' of row '.' in small: it has 1 bytes/);
  expect(await saving(['odd', { 'z:x': '1' }])).toMatch(/row 'odd'.*NoSuchColumnFamilyException/);
  expect(await saving(['odd', { 'a:x': Buffer.alloc(11 << 20) }])).toMatch(/row 'odd'.*exceeds limit/);
  expect(await saving(['odd', { 'a:x': 1 }])).toMatch(/'a:x' of row 'odd'.*'types'/);
  expect(await saving(['odd', { x: '1' }])).toMatch(/'x' of row 'odd'.*family:qualifier/);
  expect(await saving(['odd', {}])).toMatch(/row 'odd'.*no values/);
  expect(await saving(['', { 'a:x': '1' }])).toMatch(/a key has 1 to 32767 bytes/);

  await java(String.raw`put strict huge a l \x7F\xFF\xFF\xFF\xFF\xFF\xFF\xFF`);
  expect(await reading({ table: 'strict' })).toMatch(/'a:l' of row 'huge'.*not UTF-8/);
  expect(await reading({ table: 'strict', types: { 'a:l': 'long' } })).toMatch(/9223372036854775807.*longs: 'bigint'/);
  await java('disable strict');
  expect(await reading({ table: 'strict' })).toMatch(/strict is not enabled/);
});

test('a server that asks for Kerberos, is silent or is not HBase is named as such', async () => {
  const sc = context();
  const meeting = async (answer) => {
    const { port } = await listen(createServer((socket) => socket.once('data', () => socket.write(answer))));
    return failureOf(
      read(sc, { masters: [`127.0.0.1:${port}`], table: 'small', timeoutMs: answer ? 60_000 : 200 }).count(),
    );
  };
  const field = (number, bytes) => [(number << 3) | 2, bytes.length, ...Buffer.from(bytes)];
  const exception = [
    ...field(1, 'org.apache.hadoop.hbase.security.AccessDeniedException'),
    ...field(2, 'Authentication is required'),
  ];
  const header = [8, 0xff, 0xff, 0xff, 0xff, 0x0f, ...field(2, exception)];
  expect(await meeting(Buffer.from([0, 0, 0, header.length + 1, header.length, ...header]))).toMatch(
    /Kerberos is not supported/,
  );
  expect(await meeting('HTTP/1.1 400 Bad Request\r\n\r\n')).toMatch(/does not speak HBase's RPC protocol/);
  expect(await meeting('')).toMatch(/no answer within timeoutMs/);
});
