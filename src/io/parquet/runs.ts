/**
 * Decodes `count` integers of Parquet's run-length and bit-packed encoding. hyparquet's decoder believes the length of
 * a run, so that one bad byte can exhaust the heap and end the process.
 */
export function decodeRuns(bytes: Uint8Array, bitWidth: number, count: number): Int32Array {
  if (!(bitWidth <= 32)) throw new Error('a page declares a false bit width');
  const values = new Int32Array(count);
  const mask = bitWidth === 32 ? -1 : 2 ** bitWidth - 1;
  for (let at = 0, done = 0; done < count && bitWidth > 0;) {
    let header = 0;
    for (let shift = 0, byte = 0x80; byte >= 0x80; shift += 7) header |= ((byte = bytes[at++]) & 0x7f) << shift;
    const isPacked = (header & 1) === 1;
    const end = Math.min(count, done + (header >>> 1) * (isPacked ? 8 : 1));
    const length = Math.ceil((bitWidth * (isPacked ? end - done : 1)) / 8);
    if (at + length > bytes.length) throw new Error('a page ends before its values do');
    if (isPacked) {
      for (let bit = 0; done < end; bit += bitWidth) {
        const first = at + Math.floor(bit / 8);
        let value = bytes[first] >>> (bit & 7);
        for (let held = 8 - (bit & 7), next = first + 1; held < bitWidth; held += 8) value |= bytes[next++] << held;
        values[done++] = value & mask;
      }
    } else {
      let value = 0;
      for (let index = 0; index < length; index++) value |= bytes[at + index] << (index * 8);
      values.fill(value, done, end);
      done = end;
    }
    at += length;
  }
  return values;
}
