import { setTimeout as sleep } from 'node:timers/promises';
import type { ExecutorProvider } from '../cluster/provider.js';
import type { Config } from '../config/config.js';
import { ClusterError } from '../config/errors.js';
import { log } from '../config/log.js';
import { engineSettings } from '../config/settings/engine.js';
import type { Application, DriverApi, ExecutorApi, Forgettable } from '../executor/protocol.js';
import type { Link } from '../rpc/link.js';
import type { Address } from '../rpc/socket.js';

/** After a connection ends, how long to wait for the provider to say why. A kubelet takes seconds. */
const REASON_WAIT_MS = 15_000;
const REGISTRATION_WAIT_MS = 30_000;
const REGISTERED_SHARE = 0.8;
const STOP_WAIT_MS = 15_000;

type Membership = 'hello' | 'ready' | 'heartbeat' | 'leaving' | 'peers';
export type ExecutorServices = Omit<DriverApi, Membership>;

export interface Member {
  id: string;
  link?: Link<ExecutorApi>;
  address?: Address;
  isReady: boolean;
  /** Counted in checks, not by the clock, so that a driver that was busy for long blames nobody. */
  silentChecks: number;
  /** The stages whose code it has. */
  stages: Set<number>;
}

export interface PoolListener {
  servicesFor(member: Member): ExecutorServices;
  onAdded(member: Member): void;
  onHeartbeat(member: Member, residentBytes: number, trackerLookups: number): void;
  onLeaving(member: Member): void;
  onLost(member: Member, reason: string, crashed: boolean): void;
  /** Executors cannot be had, so the jobs at hand should fail. */
  onExhausted(error: Error): void;
}

/** Keeps the wanted number of executors: starts them, watches their heartbeats, and replaces those that end. */
export class ExecutorPool {
  readonly members = new Map<string, Member>();
  provider?: ExecutorProvider;
  target = 0;
  private nextId = 1;
  private crashes = 0;
  /** The failure budget is used up, so none is started until the next job. */
  private isExhausted = false;
  private isStopped = false;
  private onChange = (): void => {};
  private readonly watch: NodeJS.Timeout;

  constructor(
    private readonly config: Config,
    private readonly application: Application,
    private readonly listener: PoolListener,
  ) {
    const interval = config.get(engineSettings.heartbeatInterval);
    const limit = Math.max(2, Math.ceil(config.get(engineSettings.networkTimeout) / interval));
    const check = (): void => {
      for (const member of this.members.values()) {
        if (member.address && ++member.silentChecks > limit)
          this.lose(member.id, 'It sent no heartbeat within spark.network.timeout.', true);
      }
    };
    this.watch = setInterval(check, interval).unref();
  }

  get ready(): Member[] {
    return [...this.members.values()].filter((member) => member.isReady);
  }

  resize(target: number): void {
    this.target = target;
    if (this.isStopped || !this.provider) return;
    for (const { id } of [...this.members.values()].slice(target)) this.lose(id, 'Fewer executors are wanted.', false);
    while (this.members.size < target && !this.isExhausted) this.provider.launch(this.expect(`${this.nextId++}`).id);
  }

  /** Ends one executor, and does not replace it. */
  shrink(id: string, reason: string): void {
    this.target--;
    this.lose(id, reason, false);
  }

  /** Each job has the whole failure budget. */
  forgiveCrashes(): void {
    if (this.crashes === 0) return;
    this.crashes = 0;
    this.isExhausted = false;
    this.resize(this.target);
  }

  /** Waits, for a while, until most executors are there, so that the first tasks and their data are spread out. */
  async whenMostlyReady(): Promise<void> {
    const enough = new Promise<void>((resolve) => {
      this.onChange = () =>
        (this.ready.length >= REGISTERED_SHARE * this.target || this.isExhausted || this.isStopped) && resolve();
    });
    this.onChange();
    await Promise.race([enough, sleep(REGISTRATION_WAIT_MS, undefined, { ref: false })]);
  }

  expect(id: string): Member {
    const member = { id, isReady: false, silentChecks: 0, stages: new Set<number>() };
    this.members.set(id, member);
    return member;
  }

  /** Serves a connection that has proved that it holds the secret. */
  accept(link: Link<ExecutorApi>): void {
    const hello: DriverApi['hello'] = (id) => {
      const member = this.members.get(id);
      if (!member || member.link) throw new ClusterError(`The driver does not expect an executor ${id}.`);
      this.connect(member, link);
      return this.application;
    };
    link.handlers = { hello };
  }

  connect(member: Member, link: Link<ExecutorApi>): void {
    member.link = link;
    link.onClose = (reason) => {
      if (this.isStopped || this.members.get(member.id) !== member) return;
      this.listener.onLeaving(member);
      setTimeout(() => this.lose(member.id, reason, false), REASON_WAIT_MS).unref();
    };
    link.handlers = {
      ...this.listener.servicesFor(member),
      ready: (address) => {
        Object.assign(member, { address, isReady: true });
        this.listener.onAdded(member);
        this.onChange();
      },
      heartbeat: (residentBytes, trackerLookups) => {
        member.silentChecks = 0;
        this.listener.onHeartbeat(member, residentBytes, trackerLookups);
      },
      leaving: () => this.lose(member.id, 'It was told to stop.', false, false),
      peers: () => this.ready.flatMap((other) => (other !== member && other.address) || []),
    } satisfies Omit<DriverApi, 'hello'>;
  }

  /** With `force`, its process or pod is ended too, in case it is only frozen. */
  lose(id: string, reason: string, crashed: boolean, force = true): void {
    const member = this.members.get(id);
    if (!member || this.isStopped) return;
    this.members.delete(id);
    member.link?.close(reason);
    if (force) this.provider?.release(id);
    log[crashed ? 'warn' : 'info'](`Executor ${id} was lost. ${reason}`);
    if (member.isReady) this.listener.onLost(member, reason, crashed);
    const budget = this.config.get(engineSettings.maxExecutorFailures) ?? Math.max(3, 2 * this.target);
    if (crashed && ++this.crashes > budget) {
      this.isExhausted = true;
      this.listener.onExhausted(
        new ClusterError(
          `${this.crashes} executors failed, which is past ${engineSettings.maxExecutorFailures.key}. The last was executor ${id}: ${reason}`,
        ),
      );
    }
    this.onChange();
    if (this.members.size < this.target) this.resize(this.target);
  }

  forget(what: Forgettable, id: number): void {
    for (const { link } of this.ready) link!.send('forget', what, id);
  }

  async stop(): Promise<void> {
    this.isStopped = true;
    this.onChange();
    clearInterval(this.watch);
    const stopped = Promise.allSettled(this.ready.map(({ link }) => link!.call('stop')));
    await Promise.race([stopped, sleep(STOP_WAIT_MS, undefined, { ref: false })]);
    for (const { link } of this.members.values()) link?.close('The context was stopped.');
    await this.provider?.stop();
  }
}
