import { setTimeout as sleep } from 'node:timers/promises';
import { hasReason, type KubeApi } from '../kube/api.js';
import { resources, type Stored } from '../kube/resources.js';

interface Lease extends Stored {
  spec: {
    holderIdentity?: string;
    leaseDurationSeconds?: number;
    acquireTime?: string;
    renewTime?: string;
    leaseTransitions?: number;
  };
}

export interface ElectionOptions {
  name: string;
  identity: string;
  durationSeconds: number;
  onError(error: unknown): void;
}

/** A Lease's times have six fractional digits. */
const microTime = (): string => new Date().toISOString().replace('Z', '000Z');

/** Leader election by a Lease. Expiry is judged by how long we have seen it unchanged, so clocks need not agree. */
export class Election {
  /** Whether the API server has ever answered. */
  reached = false;
  private lease?: Lease;
  private unchangedSince = 0;
  private heldUntil = 0;

  constructor(
    private readonly api: KubeApi,
    private readonly options: ElectionOptions,
  ) {}

  /** False well before another replica may take over, even if this process was frozen meanwhile. */
  get isLeader(): boolean {
    return performance.now() < this.heldUntil;
  }

  /** Resolves once we lead, or when the signal is aborted. */
  async acquire(signal: AbortSignal): Promise<void> {
    while (!signal.aborted && (await this.claim()) !== 'ours') await this.pause(signal);
  }

  /** Resolves when another replica has the lease, or the signal is aborted. An API server that is away only pauses us. */
  async hold(signal: AbortSignal): Promise<void> {
    do await this.pause(signal);
    while (!signal.aborted && (await this.claim()) !== 'theirs');
    this.heldUntil = 0;
  }

  /** Lets the next replica take over at once. */
  async release(): Promise<void> {
    if (this.lease?.spec.holderIdentity !== this.options.identity) return;
    await this.api
      .replace(resources.leases, { ...this.lease, spec: { ...this.lease.spec, holderIdentity: '' } })
      .catch(this.options.onError);
  }

  private async pause(signal: AbortSignal): Promise<void> {
    await sleep((this.options.durationSeconds * 1000) / 6, undefined, { signal }).catch(() => {});
  }

  private async claim(): Promise<'ours' | 'theirs' | 'unknown'> {
    const { name, identity, durationSeconds, onError } = this.options;
    const { namespace } = this.api.credentials;
    const started = performance.now();
    try {
      const lease = await this.api.get<Lease>(resources.leases, namespace, name);
      this.reached = true;
      if (lease?.metadata.resourceVersion !== this.lease?.metadata.resourceVersion)
        this.unchangedSince = performance.now();
      const held = lease?.spec ?? {};
      const ours = held.holderIdentity === identity;
      // If someone else has had it since we did, what we have cached may be behind their writes.
      const interrupted = this.heldUntil > 0 && !ours && lease !== undefined;
      this.lease = lease;
      const fresh = performance.now() - this.unchangedSince < (held.leaseDurationSeconds ?? 0) * 1000;
      if (interrupted || (held.holderIdentity && !ours && fresh)) return 'theirs';

      const spec = {
        holderIdentity: identity,
        leaseDurationSeconds: durationSeconds,
        renewTime: microTime(),
        acquireTime: ours ? held.acquireTime : microTime(),
        leaseTransitions: (held.leaseTransitions ?? 0) + (ours ? 0 : 1),
      };
      this.lease = await (lease
        ? this.api.replace(resources.leases, { ...lease, spec })
        : this.api.create<Lease>(resources.leases, namespace, { metadata: { name }, spec }));
      this.heldUntil = started + (durationSeconds * 1000 * 2) / 3;
      return 'ours';
    } catch (error) {
      if (!hasReason(error, 'Conflict') && !hasReason(error, 'AlreadyExists')) onError(error);
      return 'unknown';
    }
  }
}
