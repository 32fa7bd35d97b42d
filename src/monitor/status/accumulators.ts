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
  record(time: number, { id, name, value }: { id: number; name: string; value: number | string }): void {
    let history = this.get(id);
    if (!history) {
      if (this.size === MAX_ACCUMULATORS) this.delete(this.keys().next().value!);
      this.set(id, (history = new AccumulatorHistory(id, name)));
    }
    history.record(time, value);
  }
}
