import { hashKey, scramble } from './keys.js';

/** A small seeded generator (SFC32). Each `stream` of a seed is independent of the others. */
export class Random {
  private readonly state: Int32Array;

  constructor(seed: number, stream = 0) {
    this.state = Int32Array.of(scramble(hashKey(seed)), scramble(stream + 1), 0x9e3779b9, 1);
    for (let i = 0; i < 12; i++) this.next();
  }

  /** From 0 up to, not including, 1. */
  next(): number {
    const { state } = this;
    const result = (state[0] + state[1] + state[3]++) | 0;
    state[0] = state[1] ^ (state[1] >>> 9);
    state[1] = state[2] + (state[2] << 3);
    state[2] = ((state[2] << 21) | (state[2] >>> 11)) + result;
    return (result >>> 0) / 2 ** 32;
  }

  below(bound: number): number {
    return Math.floor(this.next() * bound);
  }

  /** The number of arrivals within `mean`, when the gaps between them are exponential. */
  poisson(mean: number): number {
    let count = 0;
    for (let left = mean; (left += Math.log(1 - this.next())) > 0;) count++;
    return count;
  }
}
