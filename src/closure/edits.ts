/** Replaces the text from `start` to `end`. Insertions at one place keep the order in which they were listed. */
export interface Edit {
  start: number;
  end: number;
  text: string;
}

/** Where each unchanged stretch starts, before and after the edits. */
export interface Shifts {
  before: number[];
  after: number[];
}

export const insert = (at: number, text: string): Edit => ({ start: at, end: at, text });
export const replace = ({ start, end }: { start: number; end: number }, text: string): Edit => ({ start, end, text });

/** Edits inside a replaced stretch are dropped. */
export function applyEdits(source: string, edits: Edit[]): { text: string; shifts: Shifts } {
  const shifts: Shifts = { before: [0], after: [0] };
  let text = '';
  let done = 0;
  const isInsertion = (edit: Edit): number => Number(edit.start === edit.end);
  for (const edit of edits.toSorted((a, b) => a.start - b.start || isInsertion(b) - isInsertion(a) || b.end - a.end)) {
    if (edit.start < done) continue;
    text += source.slice(done, edit.start) + edit.text;
    done = edit.end;
    shifts.before.push(done);
    shifts.after.push(text.length);
  }
  return { text: text + source.slice(done), shifts };
}

/** Carries an offset across the edits, in either direction. */
export function shift(offset: number, from: number[], to: number[]): number {
  const at = lastAtMost(from, offset);
  return Math.min(to[at] + offset - from[at], to[at + 1] ?? Infinity);
}

/** The index of the last of these ascending numbers that is at most `limit`, or 0. */
export function lastAtMost(sorted: number[], limit: number): number {
  let [low, high] = [0, sorted.length - 1];
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (sorted[middle] <= limit) low = middle;
    else high = middle - 1;
  }
  return low;
}

/** The offset of each line, as V8 counts lines. */
export function lineStarts(text: string): number[] {
  return [0, ...Array.from(text.matchAll(/\r\n?|[\n\u2028\u2029]/g), (match) => match.index + match[0].length)];
}
