import type { Channel } from './channel.js';
import { byName } from './messages.js';

/** An empty `start` or `stop` is the table's own. */
export interface Scan {
  start: Buffer;
  stop: Buffer;
  families?: { family: Buffer; qualifiers: Buffer[] }[];
}

const PAGE_BYTES = 2 ** 20;
const PAGE_ROWS = 10_000;

/** The cells of one region in a range, a block at a time. A row may go on in the next block. */
export async function* scanRegion(channel: Channel, region: Buffer, scan: Scan, doing: string): AsyncGenerator<Buffer> {
  // With partials and heartbeats, neither a huge row nor a long run of unwanted rows holds up a reply.
  const paging = { rows: PAGE_ROWS, partials: true, heartbeats: true };
  // One pass over a table should not push other programs' blocks out of the server's cache.
  let target: object = { region: byName(region), scan: { ...scan, cacheBlocks: false, maxBytes: PAGE_BYTES } };
  let isOpen = false;
  try {
    // The opening call counts in the sequence too.
    for (let sequence = 0; sequence === 0 || isOpen; sequence++) {
      const { response, cells } = await channel.call('Scan', { ...target, ...paging, sequence }, doing);
      if (sequence === 0) target = { scannerId: response.scannerId };
      // `more` alone stays true at the end of a region. At either end the server closes the scanner.
      isOpen = response.more && response.moreInRegion;
      yield cells;
    }
  } finally {
    // If this fails, the scanner's lease runs out.
    if (isOpen && !channel.closed) await channel.call('Scan', { ...target, close: true }, doing).catch(() => {});
  }
}
