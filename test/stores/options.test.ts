import { cassandraInput, cassandraOutput } from 'firesteel/cassandra';
import { elasticsearchInput, elasticsearchOutput } from 'firesteel/elasticsearch';
import { hbaseInput, hbaseOutput } from 'firesteel/hbase';
import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, readdirSync, symlinkSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { freePort, root, scratch } from '../support/machine.js';
import { context } from './support/jobs.js';

const search = { url: 'http://127.0.0.1:9200', index: 'logs' };
const cassandra = { contactPoints: ['127.0.0.1'], localDataCenter: 'dc', keyspace: 'k', table: 't' };
const hbase = { masters: ['127.0.0.1'], table: 't' };

test.each([
  [elasticsearchInput, undefined, /takes an object of options/],
  [elasticsearchInput, { ...search, indx: 'x' }, /no option 'indx'/],
  [elasticsearchInput, { ...search, url: 'http://me:hunter2@127.0.0.1' }, /'url'.*no login/],
  [elasticsearchInput, { ...search, pageSize: 10_001 }, /'pageSize'.*1 to 10000/],
  [elasticsearchInput, { ...search, index: '..' }, /'index'/],
  [elasticsearchOutput, { ...search, tls: {} }, /needs an https: URL/],
  [elasticsearchOutput, { ...search, apiKey: 'hunter2\r\nX: y' }, /'apiKey'/],
  [elasticsearchOutput, { ...search, apiKey: 'k', username: 'me', password: 'hunter2' }, /not both/],
  [cassandraInput, { ...cassandra, password: 'hunter2' }, /both 'username' and 'password'/],
  [cassandraInput, { ...cassandra, where: 'age > 1' }, /'where'.*\[column, operator, value\]/],
  [cassandraInput, { ...cassandra, where: [['a', '= 1 AND b =', 1]] }, /'where'/],
  [cassandraInput, { ...cassandra, tls: { ca: '/etc/ca.pem' } }, /PEM text, not paths/],
  [cassandraOutput, { ...cassandra, ttl: '1; DROP' }, /'ttl'/],
  [cassandraOutput, { ...cassandra, consistency: 'most' }, /'consistency'.*'localQuorum'/],
  [hbaseInput, { ...hbase, table: 't,,' }, /'table'/],
  [hbaseInput, { ...hbase, masters: ['127.0.0.1:99999'] }, /'masters'/],
  [hbaseInput, { ...hbase, startRow: 'b', stopRow: 'a' }, /'startRow' is after 'stopRow'/],
  [hbaseInput, { ...hbase, keytab: 'me.keytab' }, /Kerberos is not supported/],
  [hbaseOutput, { ...hbase, authentication: 'kerberos' }, /Kerberos is not supported/],
  [hbaseOutput, { ...hbase, types: { a: 'text' } }, /'types'/],
])('bad options are refused at once, and no credential is repeated: %#', (make, options, message) => {
  expect(() => make(options)).toThrow(message);
  expect(() => make(options)).not.toThrow(/hunter2/);
  expect(() => make(options)).toThrow(expect.objectContaining({ code: 'BAD_ARGUMENT' }));
});

test('without the clients every entry loads, and a missing one is named with its install command', async () => {
  const folder = scratch();
  const modules = join(folder, 'node_modules');
  mkdirSync(modules);
  for (const file of ['package.json', 'dist'])
    cpSync(join(root, file), join(modules, 'firesteel', file), { recursive: true });
  for (const name of readdirSync(join(root, 'node_modules'))) {
    if (!['cassandra-driver', 'protobufjs'].includes(name))
      symlinkSync(join(root, 'node_modules', name), join(modules, name));
  }
  const nobody = [`127.0.0.1:${await freePort()}`];
  const program = `
    import 'firesteel/elasticsearch';
    import { cassandraInput } from 'firesteel/cassandra';
    import { hbaseInput } from 'firesteel/hbase';
    const formats = [
      cassandraInput(${JSON.stringify({ ...cassandra, contactPoints: nobody })}),
      hbaseInput(${JSON.stringify({ ...hbase, masters: nobody })}),
    ];
    for (const format of formats) await format.splits({}).catch((error) => console.log(error.message));`;
  const options = { cwd: folder, encoding: 'utf8', env: { ...process.env, NODE_PATH: '' } } as const;
  expect(execFileSync(process.execPath, ['--input-type=module', '-e', program], options)).toMatch(
    /npm install cassandra-driver\n.*npm install protobufjs\n$/,
  );
});

// A copy of the code would be captured and compiled again for every job, which takes longer than reading a small table.
test("a format travels without its code, and a task's thread imports that", async () => {
  const sc = context();
  const format = hbaseInput({ ...hbase, startRow: 'a' });
  const shared = sc.broadcast(format);
  const seen = sc.parallelize([format]).map((record) => {
    const { HBaseInput } = createRequire(join(root, 'package.json'))('firesteel/hbase');
    return [format, record, shared.value].map((each) => each instanceof HBaseInput && each.options.startRow);
  });
  expect(await seen.first()).toEqual(['a', 'a', 'a']);
});
