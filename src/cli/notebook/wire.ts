import { createHmac, randomUUID, timingSafeEqual } from 'node:crypto';

export const PROTOCOL_VERSION = '5.3';
const DELIMITER = '<IDS|MSG>';

/** The file that Jupyter gives to a kernel. */
export interface Connection extends Record<`${'shell' | 'control' | 'iopub' | 'stdin' | 'hb'}_port`, number> {
  transport: 'tcp' | 'ipc';
  ip: string;
  key: string;
  signature_scheme: string;
}

export interface Request {
  route: Buffer[];
  header: { msg_type: string };
  content: { code: string; cursor_pos: number; silent?: boolean; stop_on_error?: boolean; restart?: boolean };
}

/** Jupyter's messages as ZeroMQ frames, signed with the connection's key. */
export class Wire {
  private readonly session = randomUUID();

  constructor(private readonly connection: Connection) {}

  /** Undefined for a message that is malformed or not signed with the key: whoever can send one can run code. */
  decode(frames: Buffer[]): Request | undefined {
    const start = frames.findIndex((frame) => frame.toString() === DELIMITER);
    if (start < 0 || frames.length < start + 6) return undefined;
    const [signature, ...parts] = frames.slice(start + 1, start + 6);
    const expected = Buffer.from(this.sign(parts));
    if (signature.length !== expected.length || !timingSafeEqual(signature, expected)) return undefined;
    try {
      return { route: frames.slice(0, start), header: JSON.parse(`${parts[0]}`), content: JSON.parse(`${parts[3]}`) };
    } catch {
      return undefined;
    }
  }

  encode(route: (Buffer | string)[], type: string, content: object, parent?: Request): (Buffer | string)[] {
    const header = {
      msg_id: randomUUID(),
      msg_type: type,
      session: this.session,
      username: 'firesteel',
      date: new Date().toISOString(),
      version: PROTOCOL_VERSION,
    };
    const parts = [header, parent?.header ?? {}, {}, content].map((part) => JSON.stringify(part));
    return [...route, DELIMITER, this.sign(parts), ...parts];
  }

  private sign(parts: (Buffer | string)[]): string {
    const { key, signature_scheme: scheme } = this.connection;
    if (!key) return '';
    const hmac = createHmac(scheme.replace('hmac-', ''), key);
    for (const part of parts) hmac.update(part);
    return hmac.digest('hex');
  }
}
