import { keysEqual } from '../../data/keys.js';

/** Keys in order, each with the number of records that it stands for. */
type Sample = [key: unknown, weight: number][];

/** So many records are sorted within the processor's cache, and die young. A large sort takes 15% less time. */
const SLICE_RECORDS = 16_384;
/** With more in all, a map task's frames get too small. */
const MAX_SLICES = 128;
const SAMPLES_PER_SLICE = 10;

export interface Range {
  /** Its greatest key. The last range has none. */
  bound?: unknown;
  /** Keys that cut it into slices, which can be sorted one by one. */
  cuts: unknown[];
}

/** Cuts a sample into ranges of equal weight. A repeated key makes for fewer. */
export function chooseRanges(sorted: Iterable<Sample[number]>, parts: number): Range[] {
  const sample = [...sorted];
  const ends = evenEnds(sample, parts);
  return [...ends, sample.length - 1].map((end, index) => {
    const within = sample.slice(index === 0 ? 0 : ends[index - 1] + 1, end + 1);
    const slices = Math.min(weightOf(within) / SLICE_RECORDS, MAX_SLICES / parts, within.length / SAMPLES_PER_SLICE);
    const cuts = evenEnds(within, Math.floor(slices)).map((at) => within[at][0]);
    return index < ends.length ? { bound: sample[end][0], cuts } : { cuts };
  });
}

function weightOf(sample: Sample): number {
  return sample.reduce((total, [, weight]) => total + weight, 0);
}

/** The index of the last key of each part but the last. */
function evenEnds(sample: Sample, parts: number): number[] {
  const step = weightOf(sample) / parts;
  const ends: number[] = [];
  let reached = 0;
  for (const [at, [key, weight]] of sample.entries()) {
    reached += weight;
    const isDue = ends.length < parts - 1 && reached >= step * (ends.length + 1);
    if (isDue && (ends.length === 0 || !keysEqual(key, sample[ends.at(-1)!][0]))) ends.push(at);
  }
  return ends;
}
