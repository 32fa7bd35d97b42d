// HyperLogLog, with Ertl's estimator (arXiv:1702.01284), which needs no tables of corrections.
import { hashKey, scramble } from '../../data/keys.js';

const MAX_PRECISION = 22;

export function sketchSize(relativeSD: number): number {
  return 2 ** Math.min(MAX_PRECISION, Math.max(4, Math.ceil(2 * Math.log2(1.054 / relativeSD))));
}

export function addToSketch(registers: Uint8Array, value: unknown): Uint8Array {
  // Salted, since the keys of one partition agree in some bits of the partitioner's hash.
  const hash = scramble(hashKey(value) ^ 0x5bd1e995);
  const index = hash & (registers.length - 1);
  registers[index] = Math.max(registers[index], Math.clz32(hash | (registers.length - 1)) + 1);
  return registers;
}

export function mergeSketches(registers: Uint8Array, other: Uint8Array): Uint8Array {
  for (let i = 0; i < registers.length; i++) registers[i] = Math.max(registers[i], other[i]);
  return registers;
}

export function estimateDistinct(registers: Uint8Array): number {
  const size = registers.length;
  let empty = 0;
  let harmonic = 0;
  for (const rank of registers) {
    if (rank === 0) empty++;
    else harmonic += 2 ** -rank;
  }
  if (empty === size) return 0;
  let sigma = empty / size;
  for (let power = sigma * sigma, weight = 1; power > 0; power *= power, weight *= 2) sigma += power * weight;
  return Math.round((size * size) / (2 * Math.LN2) / (harmonic + size * sigma));
}
