import assert from 'node:assert/strict';
import { connectParameters } from '../../../../lib/services';
import { decodeElements, fullUuid } from '../../../../lib/transports/bluetooth/sdp/elements';
import { chooseRecord, readRecord, recordXml } from '../../../../lib/transports/bluetooth/sdp/record';
import { searchRecords } from '../../../../lib/transports/bluetooth/sdp/search';
import { bluetoothService } from '../../../../lib/transports/bluetooth/services';
import { answerWith, FILE_TRANSFER, hex, PUSH, response } from './sdp-samples';

const unreadable = (reason) => ({ code: 'OBEX_PROTOCOL', message: new RegExp(`${reason}.*Fill in Channel`) });

describe('SDP elements', () => {
  it('reads numbers, UUIDs and lists in every size', () => {
    const bytes = hex('0805 090102 0affffffff 191105 1a00001105 3502 0801 360002 0802 3700000002 0803');
    const push = { uuid: '00001105-0000-1000-8000-00805f9b34fb' };
    assert.deepEqual(decodeElements(bytes), [5, 0x102, 0xffffffff, push, push, [1], [2], [3]]);
  });

  it('steps over nil, text, booleans, signed and very large numbers', () => {
    const bytes = hex('00 25026869 2801 10ff 0b0000000000000001 0807');
    assert.deepEqual(decodeElements(bytes), [null, null, null, null, null, 7]);
  });

  it('refuses an element that is longer than what holds it', () => {
    for (const bytes of ['09 01', '35', '37 ffffffff', '3501 0901 02']) {
      assert.throws(() => decodeElements(hex(bytes)), unreadable('cut short'), bytes);
    }
  });

  it('refuses deep nesting', () => {
    let bytes = Buffer.alloc(0);
    for (let depth = 0; depth < 100; depth++) bytes = Buffer.concat([Buffer.of(0x35, bytes.length), bytes]);
    assert.throws(() => decodeElements(bytes), unreadable('nested'));
  });
});

describe('SDP records', () => {
  const rfcomm = (channel) => [[{ uuid: fullUuid(0x100) }], [{ uuid: fullUuid(3) }, channel]];

  it('leaves out a channel or PSM that cannot be', () => {
    for (const [channel, psm] of [
      [0, 0],
      [31, 0x1002],
      [null, 0x1101],
      [[], 0x10001],
    ]) {
      assert.deepEqual(readRecord([4, rfcomm(channel), 0x200, psm]), {
        classes: [],
        channel: undefined,
        psm: undefined,
      });
    }
  });

  it('takes a service class that is not in a list', () => {
    assert.deepEqual(readRecord([1, { uuid: fullUuid(0x1105) }]).classes, [fullUuid(0x1105)]);
  });

  it('chooses the message service that has the texts, wherever it stands', () => {
    const record = (channel, instance, types) =>
      readRecord([1, [{ uuid: fullUuid(0x1132) }], 4, rfcomm(channel), 0x315, instance, 0x316, types, 0x317, 0x7f]);
    const choose = (...records) => chooseRecord(records, bluetoothService('messages'));
    const { channel, messageInstance, features } = choose(record(5, 0, 0x01), record(26, 2, 0x0e), record(7, 1, 0x10));
    assert.deepEqual([channel, messageInstance, features], [26, 2, 0x7f]);
    assert.equal(choose(record(6, 3, 0x01), record(5, 1, 0x01)).channel, 5);
  });

  it('names the profile, not the service class, for phonebooks and messages', () => {
    const xml = (service) => recordXml(bluetoothService(service), 17, 0x1001);
    const profileOf = (service) => /"0x0009"><sequence><sequence><uuid value="(\w+)"/.exec(xml(service))[1];
    assert.deepEqual(['push', 'phonebook', 'message-events'].map(profileOf), ['0x1105', '0x1130', '0x1134']);
    assert.match(xml('message-events'), /"0x0001"><sequence><uuid value="0x1133".*"0x0317"><uint32 value="0x0000027f"/);
  });

  it('has our features told only where the record asks for them', () => {
    const told = (service, features?) => connectParameters(service, { features })?.toString('hex');
    assert.deepEqual([told('phonebook', 3), told('messages', 0x8007f)], ['100400000203', '29040000027f']);
    assert.deepEqual(
      [told('phonebook'), told('messages', 0x603ff), told('push', 3)],
      [undefined, undefined, undefined],
    );
  });

  it('claims the profile version that requires L2CAP only with a PSM', () => {
    const push = bluetoothService('push');
    assert.match(recordXml(push, 9, 0x1001), /"0x0102".*id="0x0200"><uint16 value="0x1001"/);
    assert.doesNotMatch(recordXml(push, 9, undefined), /0x0102|0x0200/);
  });
});

describe('SDP search', () => {
  const found = [
    { classes: [fullUuid(0x1105)], channel: 12, psm: 0x1023 },
    { classes: [fullUuid(0x1106)], channel: 7, psm: undefined },
  ];

  it('joins an answer that comes in parts, wherever it is cut', async () => {
    const answer = answerWith(PUSH, FILE_TRANSFER);
    for (let cut = 0; cut <= answer.length; cut++) {
      const requests = [];
      const responses = [response(1, answer.subarray(0, cut), hex('abcd')), response(2, answer.subarray(cut))];
      assert.deepEqual(await searchRecords(async (request) => responses[requests.push(request) - 1], 8), found);
      assert.deepEqual(requests, [
        hex('06 0001 0013 3503 190008 ffff 3509 090001 090004 090200 00'),
        hex('06 0002 0015 3503 190008 ffff 3509 090001 090004 090200 02 abcd'),
      ]);
    }
  });

  it('finds nothing in an empty answer', async () => {
    for (const answer of [answerWith(), Buffer.alloc(0)]) {
      assert.deepEqual(await searchRecords(async () => response(1, answer), 8), []);
    }
  });

  for (const [reason, bytes] of [
    ['SDP error 3', hex('01 0001 0002 0003')],
    ['another question', response(9, answerWith())],
    ['cut short', response(1, answerWith(PUSH)).subarray(0, -1)],
    ['too long', response(1, answerWith(), Buffer.alloc(17))],
    ['not a list', response(1, hex('0801'))],
  ]) {
    it(`reports an answer with the fault "${reason}"`, async () => {
      await assert.rejects(
        searchRecords(async () => bytes, 8),
        unreadable(reason),
      );
    });
  }

  it('gives up on an answer that never ends', async () => {
    for (const [size, most] of [
      [0, 256],
      [40_000, 2],
    ]) {
      let asked = 0;
      const endless = async () => response(++asked, Buffer.alloc(size), hex('01'));
      await assert.rejects(searchRecords(endless, 8), unreadable('does not end'));
      assert.equal(asked, most);
    }
  });
});
