import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { decodeDeviceInfo } from '../../../../lib/transports/irda/lmp/device-info';
import { decodeQuery, decodeResult } from '../../../../lib/transports/irda/ias/message';
import {
  decodeAddressed,
  decodeFrame,
  decodeXid,
  encodeFrame,
  encodeXid,
} from '../../../../lib/transports/irda/lap/frame';
import { decodeOffer, encodeOffer, negotiate } from '../../../../lib/transports/irda/lap/parameters';
import { Secondary } from '../../../../lib/transports/irda/lap/secondary';
import { Multiplexer } from '../../../../lib/transports/irda/lmp/multiplexer';
import { decodeLmp, encodeLmp } from '../../../../lib/transports/irda/lmp/frame';
import { Unwrapper, wrap } from '../../../../lib/transports/irda/line/sir';
import { TinyTp } from '../../../../lib/transports/irda/lmp/tinytp';
import { sharedPath } from '../../../support/files';
import { FakeClock } from './support/fake-clock';
import { hex } from './support/scripted-peer';

function readTrace(test, name) {
  const file = sharedPath(`obex/${name}`) ?? test.skip();
  return readFileSync(file, 'utf8').trim().split('\n').map(JSON.parse);
}

function unwrapped(bytes) {
  const [frame, ...more] = new Unwrapper().push(bytes);
  assert.deepEqual(more, []);
  assert.deepEqual(wrap(frame, 0), bytes.subarray(bytes.lastIndexOf(0xc0)));
  return frame;
}

/** Decodes each layer, checks that it encodes to the same bytes, and returns what it says in a few words. */
function meaningOf(bytes) {
  const frame = decodeFrame(bytes);
  const { type, info } = frame;
  assert.deepEqual(encodeFrame(frame), bytes);
  if (type === 'XID') {
    const xid = decodeXid(info);
    assert.deepEqual(encodeXid(xid), info);
    const { nickname, hasObexHint } = decodeDeviceInfo(xid.deviceInfo);
    return nickname ? `${nickname}${hasObexHint ? ' with OBEX' : ''}` : `slot ${xid.slot}`;
  }
  if (type === 'SNRM' || type === 'UA') {
    const parameters = decodeAddressed(info).rest.subarray(type === 'SNRM' ? 1 : 0);
    if (parameters.length > 0) assert.deepEqual(encodeOffer(decodeOffer(parameters)), parameters);
  }
  if (type !== 'I') return type;
  const lmp = decodeLmp(info);
  assert.deepEqual(encodeLmp(lmp), info);
  if (lmp.type !== 'data') return lmp.type;
  if (lmp.destination === 0) return Object.values(decodeQuery(lmp.data.subarray(1))).join(' ');
  if (lmp.source !== 0) return 'data';
  const value = decodeResult(lmp.data.subarray(1));
  return `value ${value.toString(typeof value === 'number' ? 16 : 'hex')}`;
}

describe('IrDA traces from other stacks', () => {
  it('decodes every frame from phones, a Palm, a PC and Linux', function () {
    const meanings = readTrace(this, 'irda-vectors.jsonl').map((vector) =>
      meaningOf(vector.layer === 'sir' ? unwrapped(hex(vector.hex)) : hex(vector.hex)),
    );
    const expected =
      'RR, RR, connect, RR, confirm, HOST1 with OBEX, Sony Ericss with OBEX, slot 0, Linux, Linux, SNRM, UA, RR, RR, ' +
      'connect, confirm, IrDA:IrCOMM Parameters, value 000106010100, disconnect, value 11, connect, confirm, ' +
      'slot 5, annapurna with OBEX, quasar with OBEX';
    assert.equal(meanings.join(', '), expected);
  });

  it('decodes every frame of a push between two Linux stacks', function () {
    const meanings = readTrace(this, 'irda-linux-put.jsonl').map((entry) => meaningOf(unwrapped(hex(entry.hex))));
    const expected =
      'receiver, sender, SNRM, UA, RR, connect, confirm, OBEX IrDA:TinyTP:LsapSel, value 10, disconnect, data, DISC';
    assert.equal([...new Set(meanings.filter((meaning) => !meaning.startsWith('slot')))].join(', '), expected);
  });

  it('recovers the file from that push', async function () {
    const sent = readTrace(this, 'irda-linux-put.jsonl').filter(({ from }) => from === 'A');
    const frames = sent.map((entry) => decodeFrame(unwrapped(hex(entry.hex))));
    const { rest } = decodeAddressed(frames.find(({ type }) => type === 'SNRM').info);
    const terms = negotiate({ speeds: [115200], window: 1, turnaround: 0 }, decodeOffer(rest.subarray(1)));
    const connection = new Secondary({ clock: new FakeClock(), setSpeed() {} }, rest[0] >> 1, terms);
    let stream;
    const obex = (channel) => (stream = new TinyTp(channel));
    connection.user = new Multiplexer(connection, (selector) => (selector === 0x10 ? obex : undefined));
    // The acknowledgements in the trace are for the other Linux stack's frames, not for ours.
    for (const frame of frames) connection.receive({ ...frame, nr: 0 });

    const requests = Buffer.concat(await stream.toArray());
    const body = [];
    for (let at = 0, end; at < requests.length; at = end) {
      end = at + requests.readUInt16BE(at + 1);
      for (let header = at + 3, size; (requests[at] & 0x7f) === 0x02 && header < end; header += size) {
        size = requests[header] >= 0xc0 ? 5 : requests.readUInt16BE(header + 1);
        if ([0x48, 0x49].includes(requests[header])) body.push(requests.subarray(header + 3, header + size));
      }
    }
    assert.deepEqual(Buffer.concat(body), Buffer.from(Array.from({ length: 256 * 20 }, (_, index) => index % 256)));
  });
});
