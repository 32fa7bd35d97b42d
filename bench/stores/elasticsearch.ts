import { elasticsearchInput, elasticsearchOutput } from 'firesteel/elasticsearch';

const BATCH = 2000;
const record = (n) => [String(n), { n, name: `customer ${n}`, score: n / 8 }] as const;

export const elasticsearch = {
  formats(port, index) {
    const options = { url: `http://127.0.0.1:${port}`, index };
    return {
      input: elasticsearchInput(options),
      output: elasticsearchOutput(options),
      record,
      numberOf: ([, { n }]) => n,
    };
  },

  async plain({ port }) {
    const { Client } = await import('@opensearch-project/opensearch');
    const client = new Client({ node: `http://127.0.0.1:${port}`, requestTimeout: 300_000 });
    const settings = { number_of_shards: 2, number_of_replicas: 0 };
    const properties = { n: { type: 'integer' }, name: { type: 'keyword' }, score: { type: 'double' } } as const;
    return {
      create: (index) => client.indices.create({ index, body: { settings, mappings: { properties } } }),
      async write(index, rows) {
        for (let start = 0; start < rows; start += BATCH) {
          const batch = Array.from({ length: Math.min(BATCH, rows - start) }, (_, offset) => record(start + offset));
          await client.bulk({ index, body: batch.flatMap(([_id, document]) => [{ index: { _id } }, document]) });
        }
        await client.indices.refresh({ index });
      },
      async read(index) {
        let sum = 0;
        let { body } = await client.search({ index, scroll: '5m', body: { size: BATCH, sort: ['_doc'] } });
        while (body.hits.hits.length > 0) {
          for (const hit of body.hits.hits) sum += hit._source.n;
          ({ body } = await client.scroll({ body: { scroll: '5m', scroll_id: body._scroll_id } }));
        }
        return sum;
      },
      close: () => client.close(),
    };
  },
};
