import { createHmac, timingSafeEqual } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { Redis } from 'ioredis';
import { type Config, redact } from '../config/config.js';
import { ClusterError } from '../config/errors.js';
import { messageOf } from '../config/message-of.js';
import { engineSettings } from '../config/settings/engine.js';
import { deriveKey } from '../rpc/secret.js';
import type { MapLocation, MapOutputTracker, ShuffleVersion } from './tracker.js';

/** An expired entry is simply published again, so this only bounds what a killed driver leaves. */
const EXPIRY_SECONDS = 3600;
const COMMAND_TIMEOUT_MS = 10_000;
const RETRY_MS = 200;
const MAC_BYTES = 32;

export interface TrackerIdentity {
  appId: string;
  secret: string;
  password?: string;
}

/**
 * One string for each shuffle, at `firesteel:<app>:shuffle:<id>`: a signed length, then its signed locations as
 * JSON. Applications share the server, so nothing read from it is believed, or even fetched, beyond what was signed.
 */
export class RedisTracker implements MapOutputTracker {
  private readonly redis: Redis;
  private readonly key: Buffer;
  private readonly published = new Map<number, number>();
  private lastError = 'no answer';
  private isClosed = false;

  constructor(
    private readonly config: Config,
    private readonly identity: TrackerIdentity,
  ) {
    const url = config.get(engineSettings.trackerUrl)!;
    const caFile = config.get(engineSettings.trackerCa);
    this.key = deriveKey(identity.secret, 'tracker');
    this.redis = new Redis(url, {
      password: identity.password,
      tls: url.startsWith('rediss:') ? { ca: caFile && readFileSync(caFile) } : undefined,
      commandTimeout: Math.min(COMMAND_TIMEOUT_MS, config.get(engineSettings.networkTimeout)),
      maxRetriesPerRequest: 0,
      // Reconnecting on a timer would keep an idle process alive, so the next command reconnects.
      retryStrategy: null,
      disconnectTimeout: 0,
    });
    this.redis.on('error', (error) => (this.lastError = messageOf(error)));
    this.redis.on('connect', () => this.redis.stream.unref());
  }

  async publish(shuffle: ShuffleVersion, locations: MapLocation[]): Promise<void> {
    const plain = locations.map((each) => ({ ...each, present: Buffer.from(each.present).toString('base64') }));
    const body = Buffer.from(JSON.stringify(plain));
    const length = Buffer.alloc(4);
    length.writeUInt32BE(body.length);
    const entry = Buffer.concat([this.mac(shuffle, 'length', length), length, this.mac(shuffle, 'body', body), body]);
    this.published.set(shuffle.shuffleId, shuffle.version);
    await this.persist(async () => {
      // A retry must not undo a later version, or a release.
      if (this.published.get(shuffle.shuffleId) !== shuffle.version) return;
      await this.redis.set(this.keyOf(shuffle.shuffleId), entry, 'EX', EXPIRY_SECONDS);
    });
  }

  lookup(shuffle: ShuffleVersion): Promise<MapLocation[] | undefined> {
    return this.persist(async () => {
      const length = await this.readSigned(shuffle, 'length', 0, 4);
      const body = length && (await this.readSigned(shuffle, 'body', MAC_BYTES + 4, length.readUInt32BE()));
      const plain = body && (JSON.parse(body.toString()) as (MapLocation & { present: string })[]);
      return plain?.map((each) => ({ ...each, present: new Uint8Array(Buffer.from(each.present, 'base64')) }));
    });
  }

  async release(shuffleId: number): Promise<void> {
    if (this.published.delete(shuffleId)) await this.redis.del(this.keyOf(shuffleId)).catch(() => {});
  }

  async close(): Promise<void> {
    this.isClosed = true;
    const released = Promise.all([...this.published.keys()].map((shuffleId) => this.release(shuffleId)));
    await Promise.race([released, sleep(2000, undefined, { ref: false })]);
    this.redis.disconnect();
  }

  private keyOf(shuffleId: number): string {
    return `firesteel:${this.identity.appId}:shuffle:${shuffleId}`;
  }

  private mac({ shuffleId, version }: ShuffleVersion, part: string, bytes: Buffer): Buffer {
    return createHmac('sha256', this.key)
      .update(`${this.keyOf(shuffleId)}:${version}:${part}:`)
      .update(bytes)
      .digest();
  }

  private async readSigned(
    shuffle: ShuffleVersion,
    part: string,
    offset: number,
    length: number,
  ): Promise<Buffer | undefined> {
    const read = this.redis.getrangeBuffer(this.keyOf(shuffle.shuffleId), offset, offset + MAC_BYTES + length - 1);
    const bytes = await read.catch((error: Error) => {
      if (error.message.startsWith('WRONGTYPE')) return Buffer.alloc(0);
      throw error;
    });
    if (bytes.length !== MAC_BYTES + length) return undefined;
    const content = bytes.subarray(MAC_BYTES);
    return timingSafeEqual(bytes.subarray(0, MAC_BYTES), this.mac(shuffle, part, content)) ? content : undefined;
  }

  /** Tries until the network timeout. A refused password or certificate is final. */
  private async persist<T>(command: () => Promise<T>): Promise<T> {
    const deadline = Date.now() + this.config.get(engineSettings.networkTimeout);
    for (;;) {
      try {
        if (this.redis.status === 'end' && !this.isClosed) await this.redis.connect();
        return await command();
      } catch (error) {
        const reason = this.redis.status === 'ready' ? messageOf(error) : this.lastError;
        if (this.isClosed || Date.now() > deadline || /^(WRONGPASS|NOAUTH)|certificate/.test(reason)) {
          const { key } = engineSettings.trackerUrl;
          throw new ClusterError(
            `The map-output tracker, Redis at ${redact(key, this.config.entries[key])}, cannot be used: ${reason}. Check ${key}.`,
          );
        }
        await sleep(RETRY_MS, undefined, { ref: false });
      }
    }
  }
}
