// Writes and reads a million rows in each store, beside a plain loop on one client. The servers run one at a time.
//   npx tsx bench/stores.ts [--scale 0.1] [--only cassandra]
import { SparkContext } from 'firesteel';
import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { parseArgs, promisify } from 'node:util';
import { startServer } from '../test/stores/servers/start.js';
import { cassandra } from './stores/cassandra.js';
import { elasticsearch } from './stores/elasticsearch.js';
import { hbase } from './stores/hbase.js';
import { timed } from './support/measure.js';
import { table, type Target, targetTable } from './support/table.js';

const stores = { elasticsearch, cassandra, hbase };
const text = { type: 'string' } as const;
const { values } = parseArgs({ options: { scale: text, only: text, job: text } });
const sumBelow = (rows) => (rows * (rows - 1)) / 2;

/** Runs in a process of its own, so that the peak memory is this job's. */
async function job({ name, port, tableName, rows }) {
  const { input, output, record, numberOf } = stores[name].formats(port, tableName);
  const sc = new SparkContext({ master: 'local[2]', conf: { 'spark.ui.enabled': 'false' } });
  // The plain loop's client is connected before its clock starts, too.
  await sc.range(0, 2, 1, 2).map(record).saveToOutputFormat(output);
  const write = await timed(() => sc.range(0, rows, 1, 2).map(record).saveToOutputFormat(output));
  const read = await timed(() => sc.fromInputFormat(input, 2).map(numberOf).sum());
  assert.equal(read.result, sumBelow(rows));
  await sc.stop();
  return { write: write.seconds, read: read.seconds, peakMiB: process.resourceUsage().maxRSS / 1024 };
}

async function measure(name, rows) {
  const server = await startServer(name);
  const plain = await stores[name].plain(server);
  try {
    const ours = async (tableName, rows) => {
      await plain.create(tableName);
      const task = JSON.stringify({ name, port: server.port, tableName, rows });
      const command = [...process.execArgv, import.meta.filename, '--job', task];
      return JSON.parse((await promisify(execFile)(process.execPath, command)).stdout);
    };
    // The smaller run also warms the server up.
    const small = await ours('small', Math.ceil(rows / 4));
    await plain.create('plain');
    const write = await timed(() => plain.write('plain', rows));
    const read = await timed(() => plain.read('plain'));
    assert.equal(read.result, sumBelow(rows));
    return { small, loop: { write: write.seconds, read: read.seconds }, full: await ours('ours', rows) };
  } finally {
    await plain.close();
    await server.stop();
  }
}

if (values.job) {
  console.log(JSON.stringify(await job(JSON.parse(values.job))));
} else {
  const rows = Math.ceil(1_000_000 * Number(values.scale ?? 1));
  const lines = [['Store', 'Write, s', 'Plain write, s', 'Read, s', 'Plain read, s', 'Peak, MiB']];
  const targets: Target[] = [];
  for (const name of values.only ? [values.only] : Object.keys(stores)) {
    const { small, loop, full } = await measure(name, rows);
    lines.push([
      name,
      ...[full.write, loop.write, full.read, loop.read, full.peakMiB].map((value) => value.toFixed(1)),
    ]);
    targets.push(
      { measure: `${name}: write speed against a plain loop`, value: loop.write / full.write, atLeast: 1 },
      { measure: `${name}: read speed against a plain loop`, value: loop.read / full.read, atLeast: 1 },
      { measure: `${name}: peak memory for 4 times the rows`, value: full.peakMiB / small.peakMiB, atMost: 1.25 },
    );
  }
  console.log(`${rows} rows\n\n${table(lines)}\n\n${targetTable(targets)}`);
}
