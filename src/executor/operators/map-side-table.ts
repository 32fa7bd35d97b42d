import { LOOKUP_BATCH } from '../../data/key-words.js';
import { hashKey } from '../../data/keys.js';
import type { BucketWriter } from '../../shuffle/bucket-writer.js';
import { addToSketch, estimateDistinct, sketchSize } from '../algorithms/distinct-sketch.js';
import type { Task } from '../task.js';
import { type CombineFunctions, CombineTable } from './combine.js';
import type { Route } from './spill.js';

/** About the most keys whose table stays in the processor's cache. */
const TRIAL_KEYS = 32_768;
/** A larger table pays for its cache misses, and its work for the collector, once each key stands for so many records. */
const WORTHWHILE_REPEATS = 3;
/** Sending a larger pair costs more than any table does. */
const MAX_PASSED_BYTES = 256;
const RECORDS_PER_ESTIMATE = 16_384;

/**
 * Combines before a shuffle, where that pays. The reducers merge whatever they get, so a full table need not spill, and
 * while keys hardly repeat, pairs may pass it by.
 */
export class MapSideTable extends CombineTable {
  private isOnTrial: boolean;
  /** Set while pairs pass by. */
  private passed?: { keys: Uint8Array; records: number; nextEstimate: number };

  constructor(
    task: Task,
    memory: number,
    functions: CombineFunctions,
    private readonly writer: BucketWriter,
    private readonly route: Route,
    private readonly routesByHash: boolean,
  ) {
    super(task, memory, functions, () => this.emptyInto(writer, route));
    // A zero that is not neutral would count once for each pair that passed.
    this.isOnTrial = !functions.create;
  }

  override flush(): void {
    if (this.passed) return this.pass(this.passed);
    super.flush();
    if (!this.isOnTrial || this.table.size < TRIAL_KEYS) return;
    this.isOnTrial = false;
    if (this.records > 1.25 * this.table.size || this.bytes > MAX_PASSED_BYTES * this.table.size) return;
    // A table of nothing but numbers stays cheap.
    if (typeof this.table.keys.at(-1) === 'number' && typeof this.values.at(-1) === 'number') return;
    this.emptyInto(this.writer, this.route);
    this.batchLength = LOOKUP_BATCH;
    this.passed = { keys: new Uint8Array(sketchSize(0.05)), records: 0, nextEstimate: RECORDS_PER_ESTIMATE };
  }

  private pass(passed: NonNullable<MapSideTable['passed']>): void {
    const { waiting, waitingKeys, waitingValues, writer, route, routesByHash } = this;
    for (let i = 0; i < waiting; i++) {
      const key = waitingKeys[i];
      // A hash is its own hash, so it can stand for the key.
      const hash = hashKey(key);
      addToSketch(passed.keys, hash);
      writer.add(route(routesByHash ? hash : key), key, waitingValues[i]);
    }
    this.waiting = 0;
    if ((passed.records += waiting) < passed.nextEstimate) return;
    passed.nextEstimate += RECORDS_PER_ESTIMATE;
    this.renew();
    if (passed.records > WORTHWHILE_REPEATS * estimateDistinct(passed.keys)) this.passed = undefined;
  }
}
