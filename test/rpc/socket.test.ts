import { once } from 'node:events';
import * as net from 'node:net';
import * as tls from 'node:tls';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { FormatError } from '../../src/config/errors.js';
import { lengthPrefix, MessageSplitter } from '../../src/rpc/framing.js';
import { deriveKey } from '../../src/rpc/secret.js';
import { connect, listen } from '../../src/rpc/socket.js';

const host = '127.0.0.1';

async function echoServer() {
  const calls = [];
  const listener = await listen({ host, port: 0 }, 'secret', (link) => {
    link.handlers = { echo: (value) => (calls.push(value), value) };
  });
  onTestFinished(() => listener.close());
  return { calls, port: listener.port };
}

/** A connection that holds the secret, and sends whatever it is given. */
async function rawClient(port) {
  const pskCallback = () => ({ psk: deriveKey('secret', 'tls'), identity: 'firesteel' });
  const socket = tls.connect({
    host,
    port,
    ciphers: 'PSK',
    maxVersion: 'TLSv1.2',
    pskCallback,
    checkServerIdentity() {},
  });
  await once(socket, 'secureConnect');
  return socket.on('error', () => {}).resume();
}

const closing = (socket) => new Promise((resolve) => socket.on('close', resolve));

test('a peer with another secret, or none, gets no call through', async () => {
  const { calls, port } = await echoServer();
  await expect(connect({ host, port }, 'wrong').call('echo', 1)).rejects.toThrow(/connection/);
  await closing(
    net
      .connect(port, host)
      .on('error', () => {})
      .resume()
      .end(Buffer.concat([lengthPrefix(9), Buffer.from('\x93\x01\xa4echo\x91\x02', 'latin1')])),
  );
  await closing(tls.connect({ host, port, rejectUnauthorized: false }).on('error', () => {}));
  expect(await connect({ host, port }, 'secret').call('echo', 3)).toBe(3);
  expect(calls).toEqual([3]);
});

test('nothing readable crosses the wire', async () => {
  const { port } = await echoServer();
  const seen = [];
  const proxy = net.createServer((client) => {
    const server = net.connect(port, host);
    for (const socket of [client, server]) socket.on('data', (bytes) => seen.push(bytes)).on('error', () => {});
    client.pipe(server).pipe(client);
  });
  await once(proxy.listen(0, host), 'listening');
  const link = connect({ host, port: proxy.address().port }, 'secret');
  const text = 'a recognizable record '.repeat(100);
  expect(await link.call('echo', text)).toBe(text);
  link.close('done');
  proxy.close();
  expect(Buffer.concat(seen).length).toBeGreaterThan(2 * text.length);
  expect(Buffer.concat(seen).includes('recognizable')).toBe(false);
});

test('an absurd length or a garbled message ends that connection only', async () => {
  const { calls, port } = await echoServer();
  const garbled = fc.sample(fc.uint8Array({ minLength: 1, maxLength: 40 }), { seed: 1, numRuns: 40 });
  const hugeArray = Buffer.from([0xdd, 0x7f, 0xff, 0xff, 0xff]);
  for (const bytes of [
    lengthPrefix(2 ** 32 - 1),
    ...[hugeArray, ...garbled].map((body) => Buffer.concat([lengthPrefix(body.length), body])),
  ]) {
    const socket = await rawClient(port);
    if (bytes.length === 4) socket.write(bytes);
    else socket.end(bytes);
    await closing(socket);
  }
  expect(await connect({ host, port }, 'secret').call('echo', 'alive')).toBe('alive');
  expect(calls).toEqual(['alive']);
});

test('messages are the same however the stream is cut, and a length is checked before its bytes come', () => {
  const reassembles = (messages, step) => {
    const stream = Buffer.concat(messages.flatMap((message) => [lengthPrefix(message.length), message]));
    const splitter = new MessageSplitter();
    const received = [];
    for (let at = 0; at < stream.length; at += step) received.push(...splitter.push(stream.subarray(at, at + step)));
    expect(received.map((message) => new Uint8Array(message))).toEqual(messages);
  };
  fc.assert(fc.property(fc.array(fc.uint8Array()), fc.integer({ min: 1, max: 30 }), reassembles), { seed: 1 });
  expect(() => [...new MessageSplitter().push(lengthPrefix(2 ** 30 + 1))]).toThrow(FormatError);
});
