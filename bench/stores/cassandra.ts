import { cassandraInput, cassandraOutput } from 'firesteel/cassandra';

const CONCURRENCY = 256;
const credentials = { username: 'cassandra', password: 'cassandra' };
const cluster = (port) => ({ contactPoints: [`127.0.0.1:${port}`], localDataCenter: 'datacenter1' });
const record = (n) => ({ n, name: `customer ${n}`, score: n / 8 });

export const cassandra = {
  formats(port, table) {
    const options = { ...cluster(port), ...credentials, keyspace: 'bench', table };
    return { input: cassandraInput(options), output: cassandraOutput(options), record, numberOf: ({ n }) => n };
  },

  async plain({ port }) {
    const { Client, types } = await import('cassandra-driver');
    const client = new Client({ ...cluster(port), credentials, socketOptions: { readTimeout: 300_000 } });
    await client.execute(
      "CREATE KEYSPACE bench WITH replication = {'class': 'SimpleStrategy', 'replication_factor': 1}",
    );
    return {
      create: (table) => client.execute(`CREATE TABLE bench.${table} (n int PRIMARY KEY, name text, score double)`),
      async write(table, rows) {
        const insert = `INSERT INTO bench.${table} (n, name, score) VALUES (?, ?, ?)`;
        let next = 0;
        // A pause of the server's JVM times out the inserts that are under way.
        const send = (values) =>
          client.execute(insert, values, { prepare: true }).catch((error) => {
            if (error.code !== types.responseErrorCodes.writeTimeout) throw error;
            return send(values);
          });
        const loop = async () => {
          while (next < rows) await send(Object.values(record(next++)));
        };
        await Promise.all(Array.from({ length: CONCURRENCY }, loop));
      },
      async read(table) {
        let sum = 0;
        let pageState;
        do {
          const page = await client.execute(`SELECT * FROM bench.${table}`, [], { prepare: true, pageState });
          for (const row of page.rows) sum += row.n;
          pageState = page.pageState;
        } while (pageState);
        return sum;
      },
      close: () => client.shutdown(),
    };
  },
};
