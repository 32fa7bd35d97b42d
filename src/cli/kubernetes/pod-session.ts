import { once } from 'node:events';
import { StringDecoder } from 'node:string_decoder';
import { WebSocket } from 'ws';
import { CancelledError, ClusterError } from '../../config/errors.js';
import { messageOf } from '../../config/message-of.js';
import { ApiError } from '../../kube/api.js';
import { containerName } from '../../kube/names.js';
import { pathOf, resources } from '../../kube/resources.js';
import type { Application } from '../../kube/schema/application.js';
import { isFinished } from '../../operator/transitions.js';
import { notify } from '../failure.js';
import {
  ANSWER_MARK,
  type Call,
  type Completion,
  type Display,
  type Outcome,
  type Progress,
  type Session,
} from '../shell/session.js';
import type { Submission } from '../submission.js';
import { type Cluster, withCluster } from './cluster.js';
import { create, runSuffix } from './create.js';
import { manifestsOf } from './manifests.js';
import { observe, reasonOf } from './observe.js';
import { cancellation } from './submit.js';

/** The first byte of each message of Kubernetes' attach protocol. */
const streams = { stdin: 0, stdout: 1, stderr: 2 };
const PING_INTERVAL_MS = 20_000;
const CLOSE_TIMEOUT_MS = 5000;

/** The evaluator of a driver pod, reached by attaching to it. */
class PodSession implements Session {
  private readonly calls = new Map<number, { resolve(result: never): void; reject(error: Error): void }>();
  private readonly decoder = new StringDecoder();
  private lastId = 0;
  private unread = '';
  private ended?: Error;
  private interruptPending = false;

  constructor(
    private readonly socket: WebSocket,
    private readonly remove: () => Promise<void>,
  ) {
    // Proxies drop a connection that is silent while its user thinks.
    const pings = setInterval(() => socket.ping(), PING_INTERVAL_MS).unref();
    socket.on('message', (data: Buffer) => {
      if (data[0] === streams.stdout) this.read(this.decoder.write(data.subarray(1)));
      if (data[0] === streams.stderr) process.stderr.write(data.subarray(1));
    });
    socket.on('error', () => {}); // 'close' follows.
    socket.on('close', () => {
      clearInterval(pings);
      this.ended ??= new ClusterError(
        'The driver pod has ended, or the connection to it was cut. Start a new session.',
      );
      for (const call of this.calls.values()) call.reject(this.ended);
    });
  }

  describe = (): Promise<string> => this.call('describe');
  evaluate = (source: string): Promise<Outcome> => this.call('evaluate', source);
  complete = (source: string): Promise<Completion> => this.call('complete', source);
  progress = (): Promise<Progress> => this.call('progress');

  interrupt(): void {
    if (this.interruptPending) {
      this.ended = new CancelledError('The driver did not answer two interrupts, so the session was ended.');
      return this.socket.terminate();
    }
    this.interruptPending = true;
    this.call('interrupt').then(
      () => (this.interruptPending = false),
      () => {},
    );
  }

  async close(): Promise<void> {
    const timer = setTimeout(() => this.socket.terminate(), CLOSE_TIMEOUT_MS);
    await this.call('close').catch(() => {});
    clearTimeout(timer);
    this.socket.terminate();
    await this.remove();
  }

  private call<T>(method: Call['method'], source?: string): Promise<T> {
    if (this.ended) return Promise.reject(this.ended);
    const call: Call = { id: ++this.lastId, method, source };
    this.socket.send(Buffer.concat([Buffer.of(streams.stdin), Buffer.from(`${JSON.stringify(call)}\n`)]));
    return new Promise((resolve, reject) => this.calls.set(call.id, { resolve, reject }));
  }

  private read(text: string): void {
    const lines = (this.unread + text).split('\n');
    this.unread = lines.pop()!;
    for (const line of lines) {
      const [printed, answer] = line.split(ANSWER_MARK);
      if (answer === undefined) process.stdout.write(`${printed}\n`);
      else {
        if (printed) process.stdout.write(printed);
        const { id, result } = JSON.parse(answer) as { id: number; result: never };
        this.calls.get(id)?.resolve(result);
        this.calls.delete(id);
      }
    }
  }
}

async function attach({ api, namespace }: Cluster, pod: string): Promise<WebSocket> {
  const query = new URLSearchParams({
    container: containerName('driver'),
    stdin: 'true',
    stdout: 'true',
    stderr: 'true',
  });
  const url = `${api.credentials.server.replace(/\/$/, '')}${pathOf(resources.pods, namespace, pod)}/attach?${query}`;
  const options = { ...(await api.credentials.requestOptions()), handshakeTimeout: 30_000 };
  const socket = new WebSocket(url.replace(/^http/, 'ws'), 'v4.channel.k8s.io', options as object);
  await once(socket, 'open').catch((error) => {
    if (/\b403\b/.test(messageOf(error)))
      throw new ApiError(403, 'Forbidden', 'a shell needs get and create on pods/attach');
    throw new ClusterError(`Cannot attach to ${pod}: ${messageOf(error)}`);
  });
  return socket;
}

async function runningDriver(cluster: Cluster, created: Application, cancelled: AbortSignal): Promise<string> {
  for await (const { application, driver } of observe(cluster, created, cancelled)) {
    if (isFinished(application.status))
      throw new ClusterError(`The driver pod did not start: ${reasonOf(application)}`);
    if (driver?.started && driver.exitCode === undefined) return driver.metadata.name;
  }
  throw cancelled.reason;
}

export async function openPodSession(submission: Submission, display: Display): Promise<Session> {
  const manifests = await manifestsOf({ args: [JSON.stringify(display)] }, submission, runSuffix());
  return withCluster(submission.config, async (cluster) => {
    const cancelled = cancellation();
    const application = await create(cluster, manifests);
    const { name } = application.metadata;
    const remove = (): Promise<void> =>
      cluster.api
        .delete(resources.applications, application)
        .catch((error) => notify(`${name} was not deleted: ${messageOf(error)}`));
    try {
      return new PodSession(await attach(cluster, await runningDriver(cluster, application, cancelled)), remove);
    } catch (error) {
      await remove();
      throw cancelled.aborted ? new CancelledError(`Cancelled ${name}, and deleted it.`) : error;
    }
  });
}
