import { IOError } from '../config/errors.js';
import type { FetchReply, FetchRequest, MapFile } from './map-output.js';

const MAX_FILES_PER_REQUEST = 256;

/** Reads one reduce partition from the map outputs on another executor, in order, always one request ahead. */
export class PeerReader {
  private received: FetchReply = { chunks: [] };
  private awaitReply?: () => FetchReply;
  private nextFile = 0;
  private skip = 0;

  constructor(
    private readonly request: Omit<FetchRequest, 'skip'>,
    private readonly fetch: (request: FetchRequest) => () => FetchReply,
  ) {
    this.askForMore();
  }

  /** The chunks of the next file. */
  *nextOutput(): Generator<Uint8Array> {
    for (;;) {
      if (this.received.chunks.length === 0) this.receive();
      const chunk = this.received.chunks.shift();
      if (chunk === null) return;
      if (chunk) yield chunk;
    }
  }

  private receive(): void {
    if (this.received.error) throw new IOError(this.received.error);
    this.received = this.awaitReply!();
    for (const chunk of this.received.chunks) {
      this.skip = chunk ? this.skip + 1 : 0;
      if (!chunk) this.nextFile++;
    }
    if (!this.received.error) this.askForMore();
  }

  private askForMore(): void {
    const files: MapFile[] = this.request.files.slice(this.nextFile, this.nextFile + MAX_FILES_PER_REQUEST);
    if (files.length > 0) this.awaitReply = this.fetch({ ...this.request, files, skip: this.skip });
  }
}
