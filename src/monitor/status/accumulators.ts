import type { AccumulatorShare, EventOf } from '../events.js';
import type { Stage, StageAccumulator } from './stage.js';

const MAX_ACCUMULATORS = 1000;
const MAX_POINTS = 400;

export class AccumulatorHistory {
  value: number | string = 0;
  /** `[time, value]`, thinned as it grows. The last point is always the latest value. */
  points: [number, number][] = [];
  private spacing = 1;

  constructor(
    readonly id: number,
    readonly name: string,
  ) {}

  record(time: number, value: number | string): void {
    this.value = value;
    if (typeof value !== 'number' || !Number.isFinite(value)) return;
    const { points } = this;
    const count = points.length;
    if (count >= 2 && points[count - 1][0] - points[count - 2][0] < this.spacing) {
      points[count - 1][0] = time;
      points[count - 1][1] = value;
    } else if (points.push([time, value]) > MAX_POINTS) {
      this.points = points.filter((_, index) => index % 2 === 0);
      this.spacing = Math.max(this.spacing, (2 * (time - points[0][0])) / MAX_POINTS);
    }
  }
}

/** The application's named accumulators, oldest first. */
export class Accumulators extends Map<number, AccumulatorHistory> {
  /** Stages whose shares did not move the total: those that depend on order are merged only when their job ends. */
  readonly unmerged = new Map<number, Set<StageAccumulator>>();

  recordShare(time: number, { id, name, value }: AccumulatorShare, stage: Stage | undefined): void {
    const history = this.historyOf(id, name);
    const entry = stage?.accumulators.get(id);
    if (value !== history.value) this.unmerged.delete(id);
    else if (entry) this.unmerged.set(id, (this.unmerged.get(id) ?? new Set()).add(entry));
    history.record(time, value);
  }

  recordValue({ time, id, name, value }: EventOf<'accumulatorValue'>): void {
    for (const entry of this.unmerged.get(id) ?? []) entry.value = value;
    this.unmerged.delete(id);
    this.historyOf(id, name).record(time, value);
  }

  private historyOf(id: number, name: string): AccumulatorHistory {
    let history = this.get(id);
    if (!history) {
      if (this.size === MAX_ACCUMULATORS) this.delete(this.keys().next().value!);
      this.set(id, (history = new AccumulatorHistory(id, name)));
    }
    return history;
  }
}

/** A task gives a share for each cached partition that it computed, and one for the rest. This makes them one. */
export function oneShareEach(shares: AccumulatorShare[]): AccumulatorShare[] {
  const byId = new Map<number, AccumulatorShare>();
  for (const share of shares) {
    const earlier = byId.get(share.id)?.update;
    const numeric = typeof earlier === 'number' && typeof share.update === 'number';
    const update = numeric ? earlier + +share.update : `${earlier}, ${share.update}`;
    byId.set(share.id, earlier === undefined ? share : { ...share, update });
  }
  return [...byId.values()];
}
