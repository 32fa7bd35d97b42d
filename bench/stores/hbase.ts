import { hbaseInput, hbaseOutput } from 'firesteel/hbase';

const BATCH = 2000;
const EVERYTHING = { start: Buffer.alloc(0), stop: Buffer.alloc(0) };
const record = (n) =>
  [`${n % 2}-${n}`, { 'a:n': String(n), 'a:name': `customer ${n}`, 'a:score': String(n / 8) }] as const;
const numberOf = ([, cells]) => Number(cells['a:n']);

export const hbase = {
  formats(port, table) {
    const options = { masters: [`127.0.0.1:${port}`], table };
    return { input: hbaseInput(options), output: hbaseOutput(options), record, numberOf };
  },

  // Node has no other client, so the loop uses the connector's own calls, one request at a time.
  async plain(server) {
    const { Backoff } = await import('../../src/stores/backoff.js');
    const { Cluster } = await import('../../src/stores/hbase/cluster.js');
    const { putEncoder } = await import('../../src/stores/hbase/put-encoder.js');
    const { putAll } = await import('../../src/stores/hbase/puts.js');
    const { RowAssembler } = await import('../../src/stores/hbase/rows.js');
    const { scanRegion } = await import('../../src/stores/hbase/scan.js');
    const masters = [`127.0.0.1:${server.port}`];
    const cluster = new Cluster({ masters });
    return {
      create: (table) => server.command(`create ${table} 1`),
      async write(table, rows) {
        const encode = putEncoder({ masters, table });
        for (let start = 0; start < rows; start += BATCH) {
          const batch = Array.from({ length: Math.min(BATCH, rows - start) }, (_, offset) => record(start + offset));
          await putAll(cluster, table, batch.map(encode), new Backoff({}));
        }
      },
      async read(table) {
        let sum = 0;
        const assembler = new RowAssembler({ masters, table });
        for (const region of await cluster.regions(table)) {
          for await (const block of scanRegion(cluster.channel(region.server), region.name, EVERYTHING, 'to read')) {
            for (const row of assembler.add(block)) sum += numberOf(row);
          }
        }
        return assembler.release().reduce((total, row) => total + numberOf(row), sum);
      },
      close: () => cluster.close(),
    };
  },
};
