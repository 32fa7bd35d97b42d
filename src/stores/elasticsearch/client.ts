import http from 'node:http';
import https from 'node:https';
import { ArgumentError, IOError } from '../../config/errors.js';
import { messageOf } from '../../config/message-of.js';
import { BusyError, DEFAULT_TIMEOUT_MS, UnreachableError } from '../backoff.js';
import { deadline } from '../deadline.js';
import type { PatienceOptions, Rule, Rules, TlsOptions } from '../options.js';
import { patienceRules, required, text, tlsRule } from '../options.js';

export interface ConnectionOptions extends PatienceOptions {
  /** A node or a load balancer, such as `https://search:9200`. It may have a path. */
  url: string;
  username?: string;
  password?: string;
  /** The `encoded` form of an API key. */
  apiKey?: string;
  tls?: TlsOptions;
}

export const connectionRules: Rules<ConnectionOptions> = {
  url: required({
    expected: "an http: or https: URL with no query and no login (use 'username' and 'password')",
    accepts(value) {
      const url = typeof value === 'string' ? URL.parse(value) : null;
      return url !== null && /^https?:$/.test(url.protocol) && url.username + url.password + url.search === '';
    },
  }),
  username: text,
  password: text,
  apiKey: { expected: 'the encoded key', accepts: (value) => typeof value === 'string' && /^[!-~]+$/.test(value) },
  tls: tlsRule,
  ...patienceRules,
};

export const indexRule: Rule = required({
  expected: 'the name of an index',
  // A proxy would read '.' and '..' as steps in the path.
  accepts: (value) => typeof value === 'string' && value.isWellFormed() && !/^\.{0,2}$/.test(value),
});

/** Refuses options that are each valid but would not do together what the user meant. */
export function checkConnection<T extends ConnectionOptions>(options: T): T {
  if (options.apiKey && options.username) throw new ArgumentError("Give 'apiKey' or 'username', not both.");
  if (options.tls && new URL(options.url).protocol !== 'https:') {
    throw new ArgumentError("The option 'tls' needs an https: URL.");
  }
  return options;
}

/** How the server explains a failure. */
export interface Reason {
  type?: string;
  reason?: string;
  caused_by?: Reason;
  root_cause?: Reason[];
}

export function describeReason(error: Reason | string): string {
  if (typeof error === 'string') return error;
  const cause = error.caused_by ?? error.root_cause?.find((root) => root.reason !== error.reason);
  return `${error.type}: ${error.reason}${cause ? `; ${describeReason(cause)}` : ''}`;
}

/** The login is right, but the account may not do this. */
export class ForbiddenError extends IOError {}

export const isPushBack = (status: number): boolean => status === 429 || (status >= 502 && status <= 504);

/**
 * The few HTTP calls that both servers share. Elastic's client refuses OpenSearch, and the bodies must be written
 * and parsed here in any case to keep long integers exact.
 */
export class SearchClient {
  private readonly base: URL;
  private readonly transport: typeof http | typeof https;
  private readonly agent: http.Agent;
  private readonly headers: Record<string, string> = { accept: 'application/json' };

  constructor(private readonly options: ConnectionOptions) {
    const { url, username, password, apiKey, tls } = options;
    this.base = new URL(url);
    this.transport = this.base.protocol === 'https:' ? https : http;
    this.agent = new this.transport.Agent({ keepAlive: true, ...tls });
    if (username) this.headers.authorization = `Basic ${Buffer.from(`${username}:${password}`).toString('base64')}`;
    if (apiKey) this.headers.authorization = `ApiKey ${apiKey}`;
  }

  /** Gives the JSON text of a successful reply. */
  async request(method: string, path: string, body = ''): Promise<string> {
    const { origin } = this.base;
    const { status, reply } = await this.exchange(method, path, Buffer.from(body)).catch((error: unknown) => {
      throw new UnreachableError(`Cannot reach Elasticsearch at ${origin}: ${messageOf(error)}`);
    });
    if (status < 300 && /^\s*\{/.test(reply)) return reply;
    const Failure = isPushBack(status) ? BusyError : status === 403 ? ForbiddenError : IOError;
    throw new Failure(`Elasticsearch at ${origin} answered ${status}: ${reasonIn(reply)}`);
  }

  close(): void {
    this.agent.destroy();
  }

  private exchange(method: string, path: string, body: Buffer): Promise<{ status: number; reply: string }> {
    const { timeoutMs = DEFAULT_TIMEOUT_MS } = this.options;
    const type = path.includes('/_bulk') ? 'application/x-ndjson' : 'application/json';
    const headers = { ...this.headers, 'content-type': type, 'content-length': body.length };
    const settings = { method, path: this.base.pathname.replace(/\/$/, '') + path, headers };
    return new Promise((resolve, reject) => {
      const request = this.transport.request(this.base, { ...settings, agent: this.agent }, (response) => {
        const chunks: Buffer[] = [];
        response.on('data', (chunk: Buffer) => chunks.push(chunk));
        response.on('error', reject);
        response.on('end', () => resolve({ status: response.statusCode!, reply: Buffer.concat(chunks).toString() }));
      });
      const cancelDeadline = deadline(timeoutMs, (why) => request.destroy(new Error(why)));
      request.on('error', reject).on('close', cancelDeadline).end(body);
    });
  }
}

function reasonIn(reply: string): string {
  try {
    return describeReason((JSON.parse(reply) as { error: Reason | string }).error);
  } catch {
    return reply.slice(0, 300).trim() || 'no reason given'; // A proxy's page, say.
  }
}
