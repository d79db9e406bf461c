import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { decodeTags, encodedSize, encodeTags, headerForm } from '../../../lib';
import { fromHeaders } from '../../../lib/obex/objects/attributes';
import { readConnectInfo } from '../../../lib/obex/session/connect-info';
import { ByteQueue } from '../../../lib/obex/wire/byte-queue';
import { describeResponse, parseResponseCode } from '../../../lib/obex/wire/codes';
import { identityBytes, identityText } from '../../../lib/obex/wire/identity';
import { encodePacket, hasPacket, requestFieldsLength, takePacket } from '../../../lib/obex/wire/packet';
import { sharedPath } from '../../support/files';
import * as wire from '../../support/wire';

function decode(bytes, fieldsLength = 0) {
  const queue = new ByteQueue();
  queue.push(bytes);
  assert.ok(hasPacket(queue));
  const packet = takePacket(queue, fieldsLength);
  assert.equal(queue.length, 0);
  return packet;
}

const buffer = (maxLength) => fc.uint8Array({ maxLength }).map((array) => Buffer.from(array));
const header = fc.oneof(
  fc.record({ id: fc.nat(0x3f), value: fc.string({ unit: 'binary' }).filter((text) => !text.includes('\0')) }),
  fc.record({ id: fc.integer({ min: 0x40, max: 0x7f }).filter((id) => id >> 1 !== 0x24), value: buffer(300) }),
  fc.record({ id: fc.integer({ min: 0x80, max: 0xbf }), value: fc.nat(0xff) }),
  fc.record({ id: fc.integer({ min: 0xc0, max: 0xff }), value: fc.integer({ min: 0, max: 0xffffffff }) }),
);
const anyPacket = fc.record({
  code: fc.nat(0xff),
  headers: fc.array(header),
  body: fc.option(fc.array(buffer(2000), { maxLength: 3 }), { nil: undefined }),
  endOfBody: fc.boolean(),
});
const flatten = ({ code, headers, body, endOfBody }) => [
  code,
  headers.map(({ id, value }) => [id, value]),
  body && [Buffer.concat(body), endOfBody],
];

describe('the packet codec', () => {
  it('writes the four forms of header', () => {
    const headers = [
      { id: 0x30, value: 'é😀' },
      { id: 0x01, value: '' },
      { id: 0x70, value: Buffer.of(1, 2) },
      { id: 0xb0, value: 7 },
      { id: 0xf0, value: 0xfffffffe },
    ];
    const expected = '82001d' + '30000b00e9d83dde000000' + '010003' + '7000050102' + 'b007' + 'f0fffffffe';
    assert.equal(encodePacket({ code: 0x82, headers }).toString('hex'), expected);
    assert.deepEqual(headers.map(encodedSize), [11, 3, 5, 2, 5]);
    assert.deepEqual(
      headers.map(({ id }) => headerForm(id)),
      ['text', 'text', 'bytes', 'byte', 'uint32'],
    );
  });

  it('reads back any packets, wherever the chunks are cut', () => {
    const cuts = fc.array(fc.integer({ min: 1, max: 700 }), { minLength: 1 });
    const roundTrip = fc.property(fc.array(anyPacket, { maxLength: 5 }), cuts, (packets, sizes) => {
      const sent = packets.map((each) => ({ ...each, fields: Buffer.alloc(requestFieldsLength(each.code), 1) }));
      const stream = Buffer.concat(sent.map(encodePacket));
      const queue = new ByteQueue();
      const received = [];
      for (let at = 0, turn = 0; at < stream.length; turn++) {
        queue.push(stream.subarray(at, (at += sizes[turn % sizes.length])));
        while (hasPacket(queue)) received.push(takePacket(queue, requestFieldsLength(queue.peek(0))));
      }
      assert.deepEqual(received.map(flatten), sent.map(flatten));
      assert.equal(queue.length, 0);
    });
    fc.assert(roundTrip, { seed: 650, numRuns: 500 });
  });

  it('gives a body as views of the chunks that it came in', () => {
    const whole = Buffer.alloc(60_006);
    wire.packet(0x02, wire.body(Buffer.alloc(60_000))).copy(whole);
    const queue = new ByteQueue();
    queue.push(whole.subarray(0, 100));
    queue.push(whole.subarray(100));
    const { body } = takePacket(queue, 0);
    assert.deepEqual(
      body.map((slice) => [slice.buffer === whole.buffer, slice.length]),
      [
        [true, 94],
        [true, 59_906],
      ],
    );
  });

  it('tells an empty body from none', () => {
    assert.equal(decode(wire.packet(0x82, wire.name('a'))).body, undefined);
    assert.deepEqual(decode(wire.packet(0x82, wire.endOfBody())).body, []);
  });

  it('reads text with no terminator, and defuses a NUL inside it', () => {
    assert.equal(decode(wire.packet(0x82, wire.bytes(0x01, [0, 0x61]))).headers[0].value, 'a');
    assert.equal(decode(wire.packet(0x82, wire.name('a.exe\0.jpg'))).headers[0].value, 'a.exe\uFFFD.jpg');
  });

  for (const [hex, reason] of [
    ['820000', /length of 0 is too short/],
    ['820004c3', /length header is cut short/],
    ['8200050100', /name header is cut short/],
    ['820006480002', /body header has the impossible length 2/],
    ['820006480009', /impossible length 9/],
    ['82000701000461', /name header has the impossible length 4/],
  ]) {
    it(`names the fault in ${hex}`, () => {
      assert.throws(() => decode(Buffer.from(hex, 'hex')), { code: 'OBEX_PROTOCOL', message: reason });
    });
  }

  it('converts application parameters', () => {
    const raw = encodeTags([
      { tag: 4, value: 258, size: 2 },
      { tag: 2, value: 'é' },
      { tag: 6, value: 2 ** 40, size: 8 },
    ]);
    assert.equal(raw.toString('hex'), '04020102' + '0202c3a9' + '06080000010000000000');
    assert.deepEqual(decodeTags(raw)[1], { tag: 2, value: Buffer.from('é') });
    assert.equal(decodeTags(raw.subarray(0, 3)), undefined);
    assert.equal(decodeTags(raw.subarray(0, 5)), undefined);
    assert.throws(() => encodeTags([{ tag: 1, value: 256 }]), /fits its size of 1/);
    assert.throws(() => encodeTags([{ tag: 1, value: 'x'.repeat(256) }]), /longer than 255/);
  });

  it('converts identities', () => {
    for (const form of [
      'F9EC7BC4-953C-11D2-984E-525400DC9E09',
      '{f9ec7bc4-953c-11d2-984e-525400dc9e09}',
      wire.FTP.toString('hex'),
    ]) {
      assert.deepEqual(identityBytes(form), wire.FTP);
    }
    assert.equal(identityText(wire.FTP), 'f9ec7bc4-953c-11d2-984e-525400dc9e09');
    assert.equal(identityText(identityBytes('IRMC-SYNC')), 'IRMC-SYNC');
    assert.equal(identityBytes('00000000-0000-0000-0000-000000000000'), undefined);
  });

  it('reads and names response codes', () => {
    assert.deepEqual([196, '196', '0xC4', 'c4', 'not-found', 'Not Found'].map(parseResponseCode), Array(6).fill(0xc4));
    assert.deepEqual(['continue', 404, '', 'no'].map(parseResponseCode), Array(4).fill(undefined));
    assert.equal(describeResponse(0xcd), 'Entity Too Large (0xCD)');
  });

  it('decodes every vector in ../shared/obex/vectors.jsonl, and encodes it to the same bytes', function () {
    const lines = readFileSync(sharedPath('obex/vectors.jsonl') ?? this.skip(), 'utf8')
      .trim()
      .split('\n');
    let claims = 0;
    for (const { hex, headersAt, meaning, direction } of lines.map((line) => JSON.parse(line))) {
      const start = Buffer.from(hex, 'hex');
      const bytes = Buffer.concat([start], start.readUInt16BE(1));
      const packet = decode(bytes, direction === 'request' ? requestFieldsLength(bytes[0]) : headersAt - 3);
      assert.deepEqual(encodePacket(packet), bytes, meaning);
      const { name, length, count, description } = fromHeaders(packet.headers);
      for (const [pattern, value] of [
        [/\bmax (\d+)/, packet.fields && readConnectInfo(packet).packetSize],
        [/: Name (\S+),/, name],
        [/Length (\d+)/, length],
        [/Count (\d+)/, count],
        [/Description "(\w+)"/, description],
      ]) {
        if (!pattern.test(meaning)) continue;
        assert.equal(String(value), pattern.exec(meaning)[1], meaning);
        claims++;
      }
    }
    assert.ok(lines.length >= 44 && claims > 20, `${lines.length} vectors, ${claims} claims`);
  });
});
