/** The tokens above `after`, up to and including `last`. */
export interface TokenRange {
  after: bigint;
  last: bigint;
}

export interface RangeGroup {
  ranges: TokenRange[];
  /** The nodes that hold all of its ranges. */
  hosts: string[];
}

/** Each partitioner's whole ring. No row has the token `after`. */
export const rings: Record<string, TokenRange | undefined> = {
  'org.apache.cassandra.dht.Murmur3Partitioner': { after: -(2n ** 63n), last: 2n ** 63n - 1n },
  'org.apache.cassandra.dht.RandomPartitioner': { after: -1n, last: 2n ** 127n },
};

/**
 * Cuts the ring into at least `wanted` groups of about equal width, each held by one node. No range wraps around,
 * as the last of the driver's own ranges does: a query for that one silently finds nothing.
 */
export function groupRanges(
  ring: TokenRange,
  nodeTokens: bigint[],
  replicasOf: (token: bigint) => string[],
  wanted: number,
): RangeGroup[] {
  const ends = [...new Set([...nodeTokens, ring.last])].filter((token) => token > ring.after);
  ends.sort((a, b) => (a < b ? -1 : 1));
  const byOwner = new Map<string, TokenRange[]>();
  ends.forEach((last, index) => {
    const [owner = ''] = replicasOf(last);
    if (!byOwner.has(owner)) byOwner.set(owner, []);
    byOwner.get(owner)!.push({ after: ends[index - 1] ?? ring.after, last });
  });

  return [...byOwner.values()]
    .flatMap((ranges) => cut(ranges, divideUp(BigInt(wanted) * widthOf(ranges), widthOf([ring]))))
    .map((ranges) => ({
      ranges,
      hosts: ranges.map(({ last }) => replicasOf(last)).reduce((a, b) => a.filter((host) => b.includes(host))),
    }));
}

const widthOf = (ranges: TokenRange[]): bigint => ranges.reduce((sum, { after, last }) => sum + last - after, 0n);
const divideUp = (a: bigint, b: bigint): bigint => (a + b - 1n) / b;

function cut(ranges: TokenRange[], count: bigint): TokenRange[][] {
  const share = divideUp(widthOf(ranges), count);
  const pieces: TokenRange[][] = [];
  let room = 0n;
  for (const range of ranges) {
    for (let after = range.after; after < range.last;) {
      if (room === 0n) {
        pieces.push([]);
        room = share;
      }
      const last = range.last - after < room ? range.last : after + room;
      pieces.at(-1)!.push({ after, last });
      room -= last - after;
      after = last;
    }
  }
  return pieces;
}
