import { connect, type Socket } from 'node:net';
import { IOError } from '../../config/errors.js';
import { messageOf } from '../../config/message-of.js';
import { UnreachableError } from '../backoff.js';
import { deadline } from '../deadline.js';
import { CELL_CODEC } from './cell-block.js';
import { failure } from './exceptions.js';
import { type Exception, message, protobuf, type Responses } from './messages.js';

/** 'HBas', version 0, simple authentication. */
const PREAMBLE = Buffer.from('HBas\x00\x50', 'latin1');
/** Far above the server's limit on a reply, so a longer frame means that something else is listening. */
const LONGEST_FRAME_BYTES = 2 ** 29;

export interface Reply<Method extends keyof Responses> {
  response: Responses[Method];
  cells: Buffer;
}

interface Call {
  method: keyof Responses;
  doing: string;
  cancelDeadline(): void;
  resolve(reply: unknown): void;
  reject(error: unknown): void;
}

interface ResponseHeader {
  callId: number;
  exception: Exception | null;
  cellBlock: { length: number } | null;
}

/** One socket to one service of one server, with any number of calls under way. */
export class Channel {
  closed = false;
  private readonly socket: Socket;
  private readonly calls = new Map<number, Call>();
  private nextCallId = 0;
  private chunks: Buffer[] = [];
  private buffered = 0;
  private needed = 4;

  constructor(
    private readonly address: string,
    service: string,
    user: string,
    private readonly timeoutMs: number,
  ) {
    const header = message('ConnectionHeader')
      .encode({ user: { name: user }, service, cellCodec: CELL_CODEC })
      .finish();
    const [, host, port = '16000'] = /^\[?(.*?)\]?(?::(\d+))?$/.exec(address)!;
    this.socket = connect({ host, port: Number(port), noDelay: true, keepAlive: true });
    this.socket.on('data', (chunk: Buffer) => this.receive(chunk));
    this.socket.on('error', (error) => this.lose(messageOf(error)));
    this.socket.on('close', () => this.lose('the connection was closed'));
    this.socket.write(PREAMBLE);
    this.sendFrame([header]);
  }

  /** `doing` completes 'HBase failed …' in an error. */
  call<M extends keyof Responses>(method: M, request: object, doing: string, cells: Buffer[] = []): Promise<Reply<M>> {
    const { timeoutMs } = this;
    const callId = this.nextCallId++ % 2 ** 31;
    const length = cells.reduce((sum, block) => sum + block.length, 0);
    const header = { callId, method, hasRequest: true, timeoutMs, cellBlock: length > 0 ? { length } : undefined };
    this.sendFrame([
      message('RequestHeader').encodeDelimited(header).finish(),
      message(`${method}Request`).encodeDelimited(request).finish(),
      ...cells,
    ]);
    return new Promise((resolve, reject) => {
      const cancelDeadline = deadline(timeoutMs, (why) => this.lose(why));
      this.calls.set(callId, { method, doing, cancelDeadline, resolve: resolve as Call['resolve'], reject });
    });
  }

  close(error: Error = new IOError('The connection to HBase was closed.')): void {
    this.closed = true;
    this.socket.destroy();
    for (const call of this.calls.values()) {
      call.cancelDeadline();
      call.reject(error);
    }
    this.calls.clear();
  }

  private lose(why: string): void {
    this.close(new UnreachableError(`Cannot reach HBase at ${this.address}: ${why}`));
  }

  private sendFrame(parts: Uint8Array[]): void {
    const frame = Buffer.concat([Buffer.alloc(4), ...parts]);
    frame.writeUInt32BE(frame.length - 4);
    this.socket.write(frame);
  }

  private receive(chunk: Buffer): void {
    this.chunks.push(chunk);
    this.buffered += chunk.length;
    if (this.buffered < this.needed) return;
    let rest = Buffer.concat(this.chunks);
    try {
      for (;;) {
        this.needed = 4 + (rest.length < 4 ? 0 : rest.readUInt32BE(0));
        if (this.needed > LONGEST_FRAME_BYTES) throw new Error(`a frame of ${this.needed} bytes`);
        if (rest.length < this.needed) break;
        this.answer(rest.subarray(4, this.needed));
        rest = rest.subarray(this.needed);
      }
    } catch (error) {
      this.close(new IOError(`${this.address} does not speak HBase's RPC protocol: it sent ${messageOf(error)}.`));
    }
    this.chunks = [rest];
    this.buffered = rest.length;
  }

  private answer(frame: Buffer): void {
    const reader = protobuf().Reader.create(frame);
    const header = message('ResponseHeader').decodeDelimited(reader) as unknown as ResponseHeader;
    const call = this.calls.get(header.callId);
    if (!call) {
      // This is how the server refuses the connection itself.
      if (header.exception) this.close(failure(header.exception, `to accept a connection at ${this.address}`));
      return;
    }
    if (header.exception) {
      call.reject(failure(header.exception, call.doing));
    } else {
      const response = message(`${call.method}Response`).decodeDelimited(reader);
      call.resolve({ response, cells: frame.subarray(reader.pos, reader.pos + (header.cellBlock?.length ?? 0)) });
    }
    call.cancelDeadline();
    this.calls.delete(header.callId);
  }
}
