import http, { type IncomingMessage } from 'node:http';
import https, { type RequestOptions } from 'node:https';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { ClusterError } from '../config/errors.js';
import { messageOf } from '../config/message-of.js';
import type { Credentials } from './credentials.js';
import { pathOf, type Resource, type Stored } from './resources.js';

const TIMEOUT_MS = 30_000;
const CREDENTIALS_MS = 10_000;
const TRIES = 5;

export type Query = Record<string, string | undefined>;
export type Named = { metadata: { namespace: string; name: string } };

/** The API server's answer to a request that it did not carry out. */
export class ApiError extends ClusterError {
  constructor(
    readonly status: number,
    /** Such as AlreadyExists, Conflict or Forbidden. */
    readonly reason: string,
    message: string,
  ) {
    super(message);
  }

  /** Whether the request itself was turned down, so that sending it again soon would not help. */
  get refused(): boolean {
    return [400, 403, 404, 413, 422].includes(this.status);
  }
}

export function hasReason(error: unknown, reason: string): boolean {
  return error instanceof ApiError && error.reason === reason;
}

/**
 * The Kubernetes API as plain JSON, with time-outs, retries and reused connections. The library's typed
 * clients have none of those, and drop the fields of a pod template that they do not know.
 */
export class KubeApi {
  private readonly transport: typeof http | typeof https;
  private readonly agent: http.Agent;
  private options?: { value: Promise<RequestOptions>; until: number };

  constructor(readonly credentials: Credentials) {
    this.transport = credentials.server.startsWith('http:') ? http : https;
    this.agent = new this.transport.Agent({ keepAlive: true });
  }

  get<T>(resource: Resource, namespace: string, name: string): Promise<T | undefined> {
    return unlessAbsent(this.request<T>('GET', pathOf(resource, namespace, name)));
  }

  /** Hands over the objects a page at a time, and gives the version from which to watch. */
  async list<T>(
    resource: Resource,
    namespace: string | undefined,
    query: Query,
    take: (page: T[]) => void,
  ): Promise<string> {
    type Page = { items: T[]; metadata: { resourceVersion: string; continue?: string } };
    for (let next: string | undefined; ;) {
      const path = withQuery(pathOf(resource, namespace), { ...query, limit: '250', continue: next });
      const { items, metadata } = await this.request<Page>('GET', path);
      take(items);
      next = metadata.continue;
      if (!next) return metadata.resourceVersion;
    }
  }

  /** An unknown field is refused, not dropped. */
  create<T = Stored>(resource: Resource, namespace: string, object: object): Promise<T> {
    const { apiVersion, kind } = resource;
    return this.request('POST', `${pathOf(resource, namespace)}?fieldValidation=Strict`, {
      apiVersion,
      kind,
      ...object,
    });
  }

  /** Fails with a Conflict unless the object's `resourceVersion` is the latest. */
  replace<T extends Named>(resource: Resource, object: T, subresource: '' | '/status' = ''): Promise<T> {
    const { apiVersion, kind } = resource;
    const path = pathOf(resource, object.metadata.namespace, object.metadata.name) + subresource;
    return this.request('PUT', path, { apiVersion, kind, ...object });
  }

  /** A JSON merge patch. It gives undefined if the object is gone. */
  patch<T>(resource: Resource, { metadata }: Named, changes: object): Promise<T | undefined> {
    return unlessAbsent(this.request<T>('PATCH', pathOf(resource, metadata.namespace, metadata.name), changes));
  }

  /** Deletes this very object, never a later one of its name. It is no error if it is gone. */
  async delete(resource: Resource, { metadata: { namespace, name, uid } }: Stored): Promise<void> {
    const options = { preconditions: { uid }, propagationPolicy: 'Background' };
    await unlessAbsent(this.request('DELETE', pathOf(resource, namespace, name), options)).catch((error: unknown) => {
      if (!hasReason(error, 'Conflict')) throw error;
    });
  }

  /** A long response, such as a watch or a log. With `unref` it does not keep the process alive. */
  async stream(
    path: string,
    query: Query,
    options: { signal?: AbortSignal; unref?: boolean } = {},
  ): Promise<IncomingMessage> {
    const response = await this.send('GET', withQuery(path, query), undefined, options.signal);
    response.socket?.setTimeout(0);
    if (options.unref) response.socket?.unref();
    return response.setEncoding('utf8');
  }

  private async request<T>(method: string, path: string, body?: object): Promise<T> {
    return JSON.parse(await text(await this.send(method, path, body && JSON.stringify(body)))) as T;
  }

  private async send(method: string, path: string, body?: string, signal?: AbortSignal): Promise<IncomingMessage> {
    for (let tries = 1; ; tries++) {
      let failure: Error;
      let waitMs = 100 * 2 ** tries;
      try {
        const response = await this.sendOnce(method, path, body, signal);
        const status = response.statusCode ?? 0;
        if (status < 300) return response;
        failure = errorOf(status, await text(response));
        waitMs = Math.max(waitMs, Math.min(Number(response.headers['retry-after']) || 0, 30) * 1000);
        if (status === 401) this.options = undefined;
      } catch (cause) {
        const problem = `The Kubernetes API at ${this.credentials.server} did not answer: ${messageOf(cause)}`;
        failure = new ClusterError(problem, { cause });
      }
      const passing = !(failure instanceof ApiError) || failure.status === 429 || failure.status >= 500;
      if (!passing || tries === TRIES || signal?.aborted) throw failure;
      await sleep(waitMs * (1 + Math.random() / 4), undefined, { signal });
    }
  }

  private async sendOnce(method: string, path: string, body?: string, signal?: AbortSignal): Promise<IncomingMessage> {
    if (!this.options || this.options.until < Date.now()) {
      this.options = { value: this.credentials.requestOptions(), until: Date.now() + CREDENTIALS_MS };
    }
    const options = await this.options.value;
    const headers = {
      ...options.headers,
      accept: 'application/json, */*',
      'user-agent': 'firesteel',
      'content-type': method === 'PATCH' ? 'application/merge-patch+json' : 'application/json',
      'content-length': Buffer.byteLength(body ?? ''),
    };
    const url = this.credentials.server.replace(/\/$/, '') + path;
    return new Promise((resolve, reject) => {
      const request = this.transport.request(
        url,
        { agent: this.agent, ...options, method, headers, signal, timeout: TIMEOUT_MS },
        resolve,
      );
      request.on('timeout', () => request.destroy(new Error(`silence for ${TIMEOUT_MS / 1000} s`)));
      request.on('error', reject).end(body);
    });
  }
}

function withQuery(path: string, query: Query): string {
  const given = Object.entries(query).filter((entry): entry is [string, string] => entry[1] !== undefined);
  return `${path}?${new URLSearchParams(given)}`;
}

function errorOf(status: number, body: string): ApiError {
  try {
    const { reason = '', message = body } = JSON.parse(body) as { reason?: string; message?: string };
    return new ApiError(status, reason, message);
  } catch {
    return new ApiError(status, '', `The Kubernetes API answered ${status}: ${body.trim().slice(0, 500)}`);
  }
}

function unlessAbsent<T>(request: Promise<T>): Promise<T | undefined> {
  return request.catch((error: unknown) => {
    if (error instanceof ApiError && error.status === 404) return undefined;
    throw error;
  });
}
