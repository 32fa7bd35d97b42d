import { randomBytes } from 'node:crypto';
import { IOError, ValueError } from '../../config/errors.js';
import { messageOf } from '../../config/message-of.js';
import type { FormatTask, OutputFormat, RecordWriter } from '../../io/formats.js';
import { Backoff, BusyError } from '../backoff.js';
import { type BatchOptions, batchRules, BatchWriter } from '../batch-writer.js';
import { briefly, sharedConnection } from '../connections.js';
import { checkOptions, type Rules } from '../options.js';
import { show } from '../show.js';
import type { ConnectionOptions, Reason } from './client.js';
import { checkConnection, connectionRules, describeReason, ForbiddenError } from './client.js';
import { indexRule, isPushBack, SearchClient } from './client.js';
import { writeJson } from './json.js';

export interface ElasticsearchOutputOptions extends ConnectionOptions, BatchOptions {
  /** An index or an alias. The server creates a missing index if its settings allow. */
  index: string;
  /** Whether searches see the documents as soon as the save ends. The default is true, if the account may refresh. */
  refresh?: boolean;
}

/** With no id, a document gets one from its place in the RDD. */
export type ElasticsearchRecord = readonly [id: string | number | bigint | null | undefined, document: object];

const rules: Rules<ElasticsearchOutputOptions> = {
  ...connectionRules,
  index: indexRule,
  refresh: { expected: 'true or false', accepts: (value) => typeof value === 'boolean' },
  ...batchRules,
};

const LONGEST_ID_BYTES = 512;

interface Action {
  id: string;
  lines: string;
  size: number;
}

interface BulkReply {
  errors?: boolean;
  items: { index: { status: number; error?: Reason } }[];
}

export class ElasticsearchOutput implements OutputFormat<ElasticsearchRecord, void, string> {
  private readonly options: ElasticsearchOutputOptions;

  constructor(options: ElasticsearchOutputOptions) {
    this.options = checkConnection(checkOptions('elasticsearchOutput', options, rules));
  }

  /** Finds a wrong address or login before any task runs, and gives the prefix of this save's own ids. */
  async setup(): Promise<string> {
    await this.onDriver('GET', '_mapping?ignore_unavailable=true&filter_path=none');
    return randomBytes(9).toString('hex');
  }

  open(task: FormatTask, idPrefix: string): RecordWriter<ElasticsearchRecord, void> {
    const client = sharedConnection(SearchClient, this.options, connectionRules);
    let place = 0;
    // Unlike the server's ids, these are the same on a retry, which then overwrites instead of adding.
    const nextId = (): string => `${idPrefix}-${task.partitionId}-${place++}`;
    return new BatchWriter<ElasticsearchRecord, Action>(
      { encode: (record) => actionFor(record, nextId), send: (actions, task) => this.bulk(client, actions, task) },
      this.options,
      task,
    );
  }

  async commit(): Promise<void> {
    if (this.options.refresh !== false) await this.onDriver('POST', '_refresh?ignore_unavailable=true');
  }

  private async onDriver(method: string, endpoint: string): Promise<void> {
    try {
      await briefly(new SearchClient(this.options), (client) =>
        new Backoff(this.options).repeat(() => client.request(method, this.path(endpoint))),
      );
    } catch (error) {
      // An account may be allowed to write and nothing else.
      if (!(error instanceof ForbiddenError)) throw error;
    }
  }

  private path(endpoint: string): string {
    return `/${encodeURIComponent(this.options.index)}/${endpoint}`;
  }

  private async bulk(client: SearchClient, actions: Action[], task: { signal: AbortSignal }): Promise<void> {
    const path = this.path('_bulk?filter_path=errors,items.*.status,items.*.error');
    const backoff = new Backoff(this.options, task);
    for (;;) {
      let body = '';
      for (const action of actions) body += action.lines;
      const { errors, items } = JSON.parse(await backoff.repeat(() => client.request('POST', path, body))) as BulkReply;
      if (items?.length !== actions.length) throw new IOError('The bulk reply does not account for every document.');
      if (!errors) return;

      let busy: BusyError | undefined;
      actions = actions.filter(({ id }, position) => {
        const { status, error } = items[position].index;
        if (!error) return false;
        const message = (): string =>
          `Elasticsearch rejected document ${show(id)} for ${this.options.index}: ${describeReason(error)}`;
        if (!isPushBack(status)) throw new IOError(message());
        return (busy ??= new BusyError(message()));
      });
      if (actions.length < items.length) backoff.progressed();
      if (!busy) return;
      await backoff.after(busy);
    }
  }
}

function actionFor(record: ElasticsearchRecord, nextId: () => string): Action {
  if (!Array.isArray(record) || record.length !== 2) {
    throw new ValueError(`elasticsearchOutput writes [id, document] pairs, not ${show(record)}.`);
  }
  const key: unknown = record[0] ?? nextId();
  const id = typeof key === 'string' || typeof key === 'bigint' || Number.isSafeInteger(key) ? String(key) : '';
  try {
    // The server would refuse the whole request for such an id, without saying which.
    if (id === '' || !id.isWellFormed() || Buffer.byteLength(id) > LONGEST_ID_BYTES) {
      throw new Error(`an id is an exact integer, or valid text of 1 to ${LONGEST_ID_BYTES} bytes`);
    }
    const document = writeJson(record[1], 'document');
    if (document[0] !== '{') throw new Error(`${show(record[1])} is not an object`);
    const lines = `{"index":{"_id":${JSON.stringify(id)}}}\n${document}\n`;
    return { id, lines, size: lines.length };
  } catch (error) {
    throw new ValueError(`Cannot write document ${show(key)}: ${messageOf(error)}.`);
  }
}
