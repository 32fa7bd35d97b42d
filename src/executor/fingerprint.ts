import { type Batch, Pairs } from '../data/batch.js';
import { hashKey, scramble } from '../data/keys.js';
import { sizeOf } from '../data/size.js';

const SAMPLED_RECORDS = 16;
const MAX_RECORD_BYTES = 16 << 10;

/** A partition's count and a hash of its first records: enough to notice randomness, without reading it all. */
export class Fingerprint {
  private records = 0;
  private hash = 0;

  add(batch: Batch): void {
    for (let i = 0; i < batch.length && this.records + i < SAMPLED_RECORDS; i++) {
      const record = batch instanceof Pairs ? [batch.keys[i], batch.values[i]] : batch[i];
      try {
        if (sizeOf(record) <= MAX_RECORD_BYTES) this.hash = scramble(this.hash + 1) ^ hashKey(record);
      } catch {
        // A record that cannot be a key, such as a circular one, may still be cached.
      }
    }
    this.records += batch.length;
  }

  toString(): string {
    return `${this.records}:${this.hash}`;
  }
}
