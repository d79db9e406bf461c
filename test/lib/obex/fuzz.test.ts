import assert from 'node:assert/strict';
import { Duplex } from 'node:stream';
import { memorySink, ObexClient, ObexError, ObexServer } from '../../../lib';
import { FUZZ_RUNS, mutations } from '../../support/fuzz';
import * as wire from '../../support/wire';

const { packet, name, body, endOfBody, triplet, SRM } = wire;
const challenge = wire.bytes(
  0x4d,
  Buffer.concat([triplet(0, Buffer.alloc(16)), triplet(1, [1]), triplet(2, [0xff, 0, 65])]),
);
const described = [
  name('a.txt'),
  wire.type('text/plain'),
  wire.length(2),
  wire.bytes(0x44, '20260101T000000Z'),
  wire.bytes(0x4c, [1, 1, 1]),
];

const REQUESTS = [
  [wire.connectRequest(wire.bytes(0x46, wire.FTP), challenge), packet(0x85, [0, 0], name('a')), packet(0x81)],
  [packet(0x02, SRM, ...described, body('a')), packet(0x82, endOfBody('b')), packet(0x82, name('a'))],
  [packet(0x80, wire.connectFields(30)), packet(0x83, name('a')), packet(0x83), packet(0xff)],
  [packet(0x86, [0x94, 1], name('a'), wire.text(0x15, 'b')), packet(0x83, SRM, wire.bytes(0x47, 'Content-Length: 5'))],
].map((packets) => Buffer.concat(packets));

const accepted = packet(0xa0, wire.connectFields(), wire.uint32(0xcb, 1), wire.bytes(0x4a, wire.FTP));
const RESPONSES = [
  [accepted, packet(0x90, SRM, ...described, body('a')), packet(0xa0, endOfBody('b'))],
  [packet(0xc1, wire.connectFields(), challenge), accepted, packet(0xc1, challenge), packet(0xc4, wire.text(5, 'No'))],
].map((packets) => Buffer.concat(packets));

/** A link whose peer says `input`, one packet for each write if `inTurn`, and then hangs up. */
function linkSaying(input, inTurn) {
  let rest = input;
  const say = () => {
    const size = inTurn && rest.length > 2 ? rest.readUInt16BE(1) || 1 : rest.length;
    stream.push(rest.subarray(0, size));
    rest = rest.subarray(size);
    if (rest.length === 0) stream.push(null);
  };
  const stream = new Duplex({
    read() {},
    write(_chunk, _encoding, done) {
      done();
      if (rest.length > 0) say();
    },
  });
  if (!inTurn || input.length === 0) say();
  return {
    stream,
    peer: { transport: 'test', address: 'fuzz' },
    allowsStreaming: true,
    close: async () => void stream.destroy(),
  };
}

describe('damaged packets', function () {
  this.timeout(30_000 + FUZZ_RUNS);

  it('end in an answer or a named error at the server', async () => {
    const codes = new Set();
    const accept = () => undefined;
    const handlers = {
      put: () => memorySink(),
      get: () => ({ body: 'x'.repeat(80) }),
      delete: accept,
      setPath: accept,
      action: accept,
    };
    let idle;
    const onChange = () => server.connectionCount === 0 && idle();
    const auth = { password: 'secret', verifyPeer: false };
    const server = new ObexServer(handlers, {
      who: wire.FTP,
      auth,
      maxSize: 1000,
      onChange,
      onError: ({ code }) => codes.add(code),
    });
    for (const input of mutations(REQUESTS)) {
      await new Promise((resolve) => {
        idle = resolve;
        server.serve(linkSaying(input, false));
      });
    }
    assert.ok(codes.has('OBEX_PROTOCOL') && !codes.has('OBEX_INTERNAL'), [...codes].join());
  });

  it('end in a result or a named error at the client', async () => {
    const endings = new Set();
    for (const input of mutations(RESPONSES)) {
      const link = linkSaying(input, true);
      const client = new ObexClient(link, { auth: { password: 'secret' } });
      // A peer that streams, or has sent half a packet, gets no further write to prompt it.
      const hangUp = setImmediate(() => link.stream.destroy());
      const ending = await client
        .connect()
        .then(() => client.get({ name: 'a' }, { maxSize: 1000 }))
        .catch((error) => error);
      clearImmediate(hangUp);
      await client.close();
      assert.ok(!(ending instanceof Error) || ending instanceof ObexError, input.toString('hex'));
      endings.add(ending.code);
    }
    assert.ok(endings.has('OBEX_PROTOCOL') && !endings.has('OBEX_INTERNAL'), [...endings].join());
  });
});
