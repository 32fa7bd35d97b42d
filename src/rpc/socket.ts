import { once } from 'node:events';
import type { AddressInfo, Socket } from 'node:net';
import * as tls from 'node:tls';
import { Packr } from 'msgpackr';
import { LimitError } from '../config/errors.js';
import { messageOf } from '../config/message-of.js';
import { lengthPrefix, MAX_MESSAGE_BYTES, MessageSplitter } from './framing.js';
import { Link, type Message } from './link.js';
import { deriveKey } from './secret.js';

export interface Address {
  host: string;
  port: number;
}

export interface Listener {
  port: number;
  close(): void;
}

// TLS 1.3 would let a server with a certificate stand in for one with the key. This suite allows only the key.
const security = { ciphers: 'PSK-AES128-GCM-SHA256', minVersion: 'TLSv1.2', maxVersion: 'TLSv1.2' } as const;
const HANDSHAKE_TIMEOUT_MS = 60_000;
const packr = new Packr({ useRecords: false, variableMapSize: true });

/** Accepts peers that hold the secret. Neither it nor its links keep the process alive. */
export async function listen<Remote>(
  address: Address,
  secret: string,
  accept: (link: Link<Remote>) => void,
): Promise<Listener> {
  const key = deriveKey(secret, 'tls');
  const sockets = new Set<Socket>();
  const server = tls.createServer({ ...security, pskCallback: () => key, handshakeTimeout: HANDSHAKE_TIMEOUT_MS });
  server.on('connection', (socket: Socket) => sockets.add(socket.unref().on('close', () => sockets.delete(socket))));
  server.on('tlsClientError', (_error, socket) => socket.destroy());
  server.on('secureConnection', (socket) => accept(linkOver(socket)));
  await once(server.listen(address.port, address.host).unref(), 'listening');
  return {
    port: (server.address() as AddressInfo).port,
    close() {
      server.close();
      for (const socket of sockets) socket.destroy();
    },
  };
}

/** Calls made before the handshake ends wait for it, and fail with its error. */
export function connect<Remote>({ host, port }: Address, secret: string): Link<Remote> {
  const pskCallback = (): tls.PSKCallbackNegotation => ({ psk: deriveKey(secret, 'tls'), identity: 'firesteel' });
  return linkOver(tls.connect({ host, port, ...security, pskCallback, checkServerIdentity: () => undefined }));
}

function linkOver<Remote>(socket: tls.TLSSocket): Link<Remote> {
  const link = new Link<Remote>({
    post(message) {
      const bytes = packr.pack(message);
      if (bytes.length > MAX_MESSAGE_BYTES) {
        throw new LimitError('A task or a record is larger than 1 GiB. Use more partitions, or smaller records.');
      }
      // Messages of one tick share a TLS record and a system call.
      if (!socket.writableCorked) {
        socket.cork();
        process.nextTick(() => socket.uncork());
      }
      socket.write(lengthPrefix(bytes.length));
      socket.write(bytes);
    },
    close: () => socket.destroy(),
  });
  const splitter = new MessageSplitter();
  socket.setNoDelay(true).setKeepAlive(true, 10_000).unref();
  socket.on('error', (error) => link.close(`The connection failed: ${messageOf(error)}`));
  socket.on('close', () => link.close('The connection was closed.'));
  socket.on('data', (chunk: Buffer) => {
    try {
      for (const message of splitter.push(chunk)) link.receive(packr.unpack(message) as Message);
    } catch (error) {
      link.close(`The peer sent a bad message: ${messageOf(error)}`);
    }
  });
  return link;
}
