import { IOError, ValueError } from '../../config/errors.js';
import { messageOf } from '../../config/message-of.js';
import type { FormatJob, FormatTask, InputFormat } from '../../io/formats.js';
import { Backoff } from '../backoff.js';
import { briefly, sharedConnection } from '../connections.js';
import type { LongsOptions, Rules } from '../options.js';
import { checkOptions, isPlainObject, listOf, longsRules, text, wholeNumber } from '../options.js';
import { readAhead } from '../read-ahead.js';
import { show } from '../show.js';
import type { ConnectionOptions, Reason } from './client.js';
import { checkConnection, connectionRules, describeReason, indexRule, SearchClient } from './client.js';
import { parseJson, restoreLongs, writeJson } from './json.js';

export interface ElasticsearchInputOptions extends ConnectionOptions, LongsOptions {
  /** An index, an alias, a pattern, or several with commas between. */
  index: string;
  /** In the query DSL, such as `{ term: { level: 'error' } }`. */
  query?: object;
  /** The fields to keep of each document. They may have wildcards. */
  fields?: readonly string[];
  /** Documents in one reply. The default is 2,000. */
  pageSize?: number;
  /** How long the server waits for a task to ask for its next page. The default is 600,000. */
  keepAliveMs?: number;
}

const rules: Rules<ElasticsearchInputOptions> = {
  ...connectionRules,
  index: indexRule,
  query: { expected: 'an object in the query DSL', accepts: isPlainObject },
  fields: listOf(text),
  pageSize: wholeNumber(1, 10_000),
  keepAliveMs: wholeNumber(1),
  ...longsRules,
};

/** The default of `index.max_slices_per_scroll`. */
const MOST_SLICES = 1024;

/** One slice of one shard. Naming the shard keeps slices apart even if a pattern comes to match other indices. */
export interface ShardSlice {
  index: string;
  preference: string;
  slice?: { id: number; max: number };
  /** The query, as JSON text. */
  query: string;
}

interface Page {
  _scroll_id: string;
  timed_out: boolean;
  _shards: { total: number; successful: number; failures?: { reason: Reason }[] };
  hits: { total: { value: number }; hits: { _id: string; _source?: unknown }[] };
}

interface SearchShards {
  indices: Record<string, { filter?: unknown }>;
  shards: { index: string; shard: number; primary: boolean; node: string | null }[][];
}

export class ElasticsearchInput<Document> implements InputFormat<[string, Document], ShardSlice> {
  private readonly options: ElasticsearchInputOptions;

  constructor(options: ElasticsearchInputOptions) {
    this.options = checkConnection(checkOptions('elasticsearchInput', options, rules));
  }

  async splits(job: FormatJob): Promise<ShardSlice[]> {
    const { index: pattern, query = { match_all: {} } } = this.options;
    // Unlike a search, this call would by default pass over a missing or closed index.
    const path = `/${encodeURIComponent(pattern)}/_search_shards?ignore_unavailable=false&allow_no_indices=false`;
    const reply = await briefly(new SearchClient(this.options), (client) =>
      new Backoff(this.options).repeat(() => client.request('GET', path)),
    );
    const { indices, shards } = restoreLongs(parseJson(reply).value, 'bigint') as SearchShards;
    if (shards.length === 0) throw new IOError(`Elasticsearch has no open index that matches ${show(pattern)}.`);

    const max = Math.min(MOST_SLICES, Math.max(1, Math.ceil(job.numPartitions / shards.length)));
    return shards.flatMap((copies) => {
      if (copies.length === 0) throw new IOError(`A shard of ${show(pattern)} has no copy in service.`);
      const { index, shard, node } = copies.find((copy) => copy.primary) ?? copies[0];
      const aliasFilter = indices[index].filter;
      const whole = {
        index,
        // Copies of a shard keep their documents in different orders, so every attempt prefers the same one.
        preference: `_shards:${shard}|_prefer_nodes:${node}`,
        query: writeJson(aliasFilter ? { bool: { filter: [aliasFilter, query] } } : query, 'query'),
      };
      // The server refuses a slice that is the only one.
      return max === 1 ? [whole] : Array.from({ length: max }, (_, id) => ({ ...whole, slice: { id, max } }));
    });
  }

  read(split: ShardSlice, task: FormatTask): AsyncIterable<[string, Document][]> {
    return readAhead(this.pages(split, task), ({ value: page, marked }) =>
      page.hits.hits.map(({ _id: id, _source: source }): [string, Document] => {
        try {
          if (source === undefined) throw new Error('its index does not keep _source');
          return [id, (marked ? restoreLongs(source, this.options.longs) : source) as Document];
        } catch (error) {
          throw new ValueError(`Cannot read document ${show(id)} of ${split.index}: ${messageOf(error)}.`);
        }
      }),
    );
  }

  private async *pages(split: ShardSlice, task: FormatTask): AsyncGenerator<{ value: Page; marked: boolean }> {
    const { fields, pageSize = 2000, keepAliveMs = 600_000 } = this.options;
    const client = sharedConnection(SearchClient, this.options, connectionRules);
    const scroll = `${keepAliveMs}ms`;
    const search = JSON.stringify({ size: pageSize, sort: ['_doc'], _source: fields, slice: split.slice });
    let path = `/${encodeURIComponent(split.index)}/_search?${new URLSearchParams({ scroll, preference: split.preference })}`;
    let body = `{"query":${split.query},${search.slice(1)}`;
    let scrollId: string | undefined;
    try {
      for (let read = 0, total = Infinity; read < total;) {
        task.signal.throwIfAborted();
        const reply = await new Backoff(this.options, task).repeat(() => client.request('POST', path, body));
        task.addBytes(reply.length);
        const parsed = parseJson<Page>(reply);
        const page = parsed.value;
        if (scrollId === undefined) total = page.hits.total.value;
        scrollId = page._scroll_id;
        read += page.hits.hits.length;
        const flaw = flawOf(page, read, total);
        if (flaw) throw new IOError(`Elasticsearch gave ${read} of ${total} documents of ${split.index}: ${flaw}`);
        yield parsed;
        path = '/_search/scroll';
        body = JSON.stringify({ scroll, scroll_id: scrollId });
      }
    } finally {
      // If this fails, the scroll expires by itself.
      if (scrollId)
        await client.request('DELETE', '/_search/scroll', JSON.stringify({ scroll_id: scrollId })).catch(() => {});
    }
  }
}

/** Why a reply with status 200 cannot be trusted, if it cannot. */
function flawOf({ _shards: shards, timed_out: timedOut, hits }: Page, read: number, total: number): string | undefined {
  if (shards.failures?.length) return describeReason(shards.failures[0].reason);
  if (shards.successful === 0) return 'its shard did not answer';
  if (timedOut) return 'the search timed out';
  // A scroll moves on even when its reply is lost, so the repeat of a request can skip a page.
  if (hits.hits.length === 0 && read < total) return 'a page was lost on the way';
}
