/** The value that would stand at `rank` if `values` were sorted. It reorders them, in linear time (Hoare's selection). */
export function select(values: Float64Array, rank: number, from = 0): number {
  let low = from;
  let high = values.length - 1;
  while (low < high) {
    const pivot = values[low + Math.floor(Math.random() * (high - low + 1))];
    let left = low;
    let right = high;
    while (left <= right) {
      while (values[left] < pivot) left++;
      while (values[right] > pivot) right--;
      if (left > right) break;
      const swapped = values[left];
      values[left++] = values[right];
      values[right--] = swapped;
    }
    if (rank <= right) high = right;
    else if (rank >= left) low = left;
    else break;
  }
  return values[rank];
}

/** As in Spark, quantile q of n values is the one at rank floor(q × n). */
export function quantilesOf(values: Float64Array, quantiles: number[]): number[] {
  if (values.length === 0 || isConstant(values)) return quantiles.map(() => values[0] ?? 0);
  let previous = 0;
  return quantiles.map((quantile) => {
    const rank = Math.min(Math.floor(quantile * values.length), values.length - 1);
    const value = select(values, rank, rank >= previous ? previous : 0);
    previous = rank;
    return value;
  });
}

function isConstant(values: Float64Array): boolean {
  for (let i = 1; i < values.length; i++) if (values[i] !== values[0]) return false;
  return true;
}

/** One page of the positions of `keys` in stable ascending order, found without sorting the others. */
export function pageOf(keys: Float64Array, offset: number, length: number): number[] {
  const end = Math.min(offset + length, keys.length);
  if (offset >= end) return [];
  const scratch = keys.slice();
  const first = select(scratch, offset);
  const last = select(scratch, end - 1, offset);
  let tiesToSkip = offset;
  for (let i = 0; i < keys.length; i++) if (keys[i] < first) tiesToSkip--;
  const page: number[] = [];
  const lastTies: number[] = [];
  for (let i = 0; i < keys.length; i++) {
    if (keys[i] < first || keys[i] > last || (keys[i] === first && tiesToSkip-- > 0)) continue;
    if (keys[i] < last) page.push(i);
    else if (lastTies.length < length) lastTies.push(i);
  }
  page.sort((a, b) => keys[a] - keys[b]);
  return page.concat(lastTies).slice(0, end - offset);
}
