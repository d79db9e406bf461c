// OBEX written out by hand, apart from the library's codec, so that tests can say and check exact bytes.
import { once } from 'node:events';
import net from 'node:net';
import { until } from './wait';

const join = (parts) => Buffer.concat(parts.map((part) => Buffer.from(part)));
const prefixed = (first, content) => join([[first, (content.length + 3) >> 8, (content.length + 3) & 0xff], content]);

export const packet = (code, ...parts) => prefixed(code, join(parts));
export const bytes = (id, value = '') => prefixed(id, Buffer.from(value));
export const text = (id, value) => prefixed(id, Buffer.from(value && `${value}\0`, 'utf16le').swap16());
export const uint32 = (id, value) => Buffer.of(id, value >>> 24, value >>> 16, value >>> 8, value);
export const triplet = (tag, value) => join([[tag, Buffer.from(value).length], value]);

export const name = (value) => text(0x01, value);
export const type = (value) => bytes(0x42, `${value}\0`);
export const length = (value) => uint32(0xc3, value);
export const body = (value) => bytes(0x48, value);
export const endOfBody = (value = '') => bytes(0x49, value);
export const connectFields = (size = 0xffff, version = 0x10) => [version, 0, size >> 8, size & 0xff];
export const connectRequest = (...headers) => packet(0x80, connectFields(), ...headers);
export const SRM = [0x97, 0x01];
export const SRM_WAIT = [0x98, 0x01];
export const FTP = Buffer.from('f9ec7bc4953c11d2984e525400dc9e09', 'hex');

/** `{ code, raw, ids, get(id) }`: the header IDs in order, and the bytes of a header's value. */
export function dissect(raw, fieldsLength = 0) {
  const headers = [];
  for (let at = 3 + fieldsLength; at < raw.length;) {
    const size = [0, 0, 2, 5][raw[at] >> 6] || raw.readUInt16BE(at + 1);
    headers.push([raw[at], raw.subarray(at + (raw[at] < 0x80 ? 3 : 1), at + size)]);
    at += size;
  }
  return { code: raw[0], raw, ids: headers.map(([id]) => id), get: (id) => headers.find(([own]) => own === id)?.[1] };
}

export function untriplet(raw) {
  const tags = {};
  for (let at = 0; at < raw.length; at += 2 + raw[at + 1]) tags[raw[at]] = raw.subarray(at + 2, at + 2 + raw[at + 1]);
  return tags;
}

export function onPackets(stream, take) {
  let pending = Buffer.alloc(0);
  stream.on('data', (chunk) => {
    pending = Buffer.concat([pending, chunk]);
    while (pending.length >= 3 && pending.length >= pending.readUInt16BE(1)) {
      const raw = pending.subarray(0, pending.readUInt16BE(1));
      pending = pending.subarray(raw.length);
      take(raw);
    }
  });
}

const cleanUps = [];

/** Has `closeAll` run `close`. */
export function closeLater(close) {
  cleanUps.push(close);
}

/** Closes all that these helpers opened. Give it to `afterEach`. */
export async function closeAll() {
  for (const close of cleanUps.splice(0).reverse()) await close();
}

/** A client that sends what it is told to. */
export async function rawClient(port) {
  const socket = net.connect({ port, host: '127.0.0.1', noDelay: true }).on('error', () => {});
  closeLater(() => socket.destroy());
  await once(socket, 'connect');
  const unread = [];
  onPackets(socket, (raw) => unread.push(raw));
  const next = async (fieldsLength = 0) => dissect(await until(() => unread.shift(), 'a response'), fieldsLength);
  const send = (...packets) => socket.write(join(packets));
  const ask = (request) => (send(request), next(request[0] === 0x80 ? 4 : 0));
  return {
    socket,
    unread,
    send,
    next,
    ask,
    code: async (request) => (await ask(request)).code,
    closed: () => until(() => socket.closed, 'the server to hang up'),
  };
}

export async function tcpServer(onSocket) {
  const sockets = [];
  const server = net.createServer({ noDelay: true }, (socket) => {
    sockets.push(socket.on('error', () => {}));
    onSocket(socket);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  closeLater(() => {
    server.close();
    sockets.forEach((socket) => socket.destroy());
  });
  return { port: server.address().port, sockets };
}

function plainAnswer({ code }) {
  return code === 0x80 ? packet(0xa0, connectFields()) : packet(code & 0x80 ? 0xa0 : 0x90);
}

/** A server that answers with what `script(request, socket)` gives: nothing for null, and acceptance for undefined. */
export async function scriptedServer(script = () => undefined) {
  const requests = [];
  const server = await tcpServer((socket) =>
    onPackets(socket, (raw) => {
      const request = dissect(raw, { 0x80: 4, 0x85: 2 }[raw[0]]);
      requests.push(request);
      const answer = script(request, socket);
      if (answer !== null) socket.write(answer ?? plainAnswer(request));
    }),
  );
  return { ...server, requests, codes: () => requests.map(({ code }) => code) };
}
