import type { Work } from '../../data/batch.js';
import { KeyTable } from '../../data/key-table.js';
import { LOOKUP_BATCH } from '../../data/key-words.js';
import { recordsUntilCheck } from '../../data/size.js';
import type { Pipeline } from '../pipeline.js';
import type { Template } from '../steps.js';
import type { Task } from '../task.js';

/** A table of this size stays in the processor's cache, and its records die young. */
const SMALL_TABLE_BYTES = 2 << 20;

const gather: Template = ({ state, local, split }) =>
  split(
    (key, value) => `const ${local} = ${state}.waiting++;
      ${state}.waitingKeys[${local}] = ${key}; ${state}.waitingValues[${local}] = ${value};
      if (${local} + 1 === ${state}.batchLength) ${state}.flush();`,
  );

/** A table that pairs are run into. It gathers them, to look their keys up together, and watches its own size. */
export abstract class KeyedSink {
  table = new KeyTable();
  waiting = 0;
  batchLength = 1;
  waitingKeys: unknown[] = Array.of();
  waitingValues: unknown[] = Array.of();
  private readonly waitingSlots = new Int32Array(LOOKUP_BATCH);
  protected records = 0;
  private nextCheck = 1;
  private isFutile = false;

  constructor(
    private readonly task: Task,
    private readonly memory: number,
    private readonly onFull: (bytes: number) => void,
  ) {}

  abstract get bytes(): number;

  protected abstract take(slots: Int32Array, values: unknown[], count: number): void;

  *fill(input: Pipeline): Work {
    yield* input.drain({ template: gather, state: this });
    this.flush();
  }

  flush(): void {
    const { task, waiting } = this;
    this.table.lookUp(this.waitingKeys, waiting, this.waitingSlots, true);
    this.take(this.waitingSlots, this.waitingValues, waiting);
    this.waiting = 0;
    if ((this.records += waiting) >= this.nextCheck) {
      this.renew();
      const { bytes } = this;
      task.noteMemory(bytes);
      const limit = this.isFutile ? Math.min(this.memory, SMALL_TABLE_BYTES) : this.memory;
      this.nextCheck = this.records + recordsUntilCheck(this.records, bytes, limit);
      if (bytes > limit) {
        // If keys hardly repeated in a full table, a large one saves nothing over a small one.
        this.isFutile = this.table.size > Math.max(1000, 0.9 * this.records);
        this.onFull(bytes);
      }
    }
    this.batchLength = Math.min(LOOKUP_BATCH, this.nextCheck - this.records);
  }

  /** Storing a young record in an old array costs a call to the collector, so these are renewed before they age. */
  protected renew(): void {
    this.waitingKeys = this.waitingKeys.slice();
    this.waitingValues = this.waitingValues.slice();
    this.task.poll();
  }

  protected forgetKeys(): void {
    this.table.release();
    this.table = new KeyTable();
    this.records = 0;
    this.nextCheck = 1;
  }
}
