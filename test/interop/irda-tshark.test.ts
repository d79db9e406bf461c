import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { encodeFrame } from '../../lib/transports/irda/lap/frame';
import { linked } from '../lib/transports/irda/support/links';
import { obexOverBeam } from '../lib/transports/irda/support/obex';
import { scratchFolder, seededBytes } from '../support/files';

const LINKTYPE = { linuxIrda: 144, user0: 147 };
const USER0_IS_SIR = 'uat:user_dlts:"User 0 (DLT=147)","sir","0","","0",""';

function pcap(linkType, packets) {
  const words = (...values) => Buffer.from(Uint32Array.from(values).buffer);
  const header = [words(0xa1b2c3d4), Buffer.from(Uint16Array.of(2, 4).buffer), words(0, 0, 0xffff, linkType)];
  return Buffer.concat([
    ...header,
    ...packets.flatMap((packet) => [words(0, 0, packet.length, packet.length), packet]),
  ]);
}

/** A frame as Linux would have captured it on port `a`. */
function captured({ from, frame }) {
  const header = Buffer.alloc(16);
  header.writeUInt16BE(from === 'a' ? 4 : 0, 0);
  header.writeUInt16BE(0x17, 14);
  return Buffer.concat([header, encodeFrame(frame)]);
}

/** Checks that tshark reads every packet without complaint, and returns the values that it found for each field. */
function dissect(linkType, packets, fields) {
  const file = path.join(scratchFolder(), 'irda.pcap');
  writeFileSync(file, pcap(linkType, packets));
  const wanted = ['_ws.malformed', '_ws.expert', ...fields];
  const args = ['-r', file, '-o', USER0_IS_SIR, '-T', 'fields', ...wanted.flatMap((field) => ['-e', field])];
  const lines = execFileSync('tshark', args, { encoding: 'utf8', stdio: 'pipe' }).split('\n').slice(0, -1);
  assert.equal(lines.length, packets.length);
  const [malformed, complaints, ...columns] = wanted.map((_, column) =>
    lines.map((line) => line.split('\t')[column]).filter(Boolean),
  );
  assert.deepEqual([malformed, complaints], [[], []]);
  return columns;
}

const distinct = (values) => [...new Set(values)];

describe('Our IrDA frames in tshark', function () {
  this.timeout(120_000);
  let log;

  before(async () => {
    const { beam, discover, put, get, end } = await obexOverBeam({ client: { window: 2 } });
    await discover({ iasClass: 'Absent' });
    await put(seededBytes(50_000));
    await get();
    await end();
    log = beam.log;
  });

  // tshark 4.0 cannot read a frame that has no escape in it, not even one from Linux.
  it('SIR: escapes and check sequences are right', () => {
    const wire = log.map(({ bytes }) => bytes).filter((bytes) => bytes.includes(0x7d));
    assert.ok(wire.length >= 50);
    const [status] = dissect(LINKTYPE.user0, wire, ['sir.fcs.status']);
    assert.deepEqual([status.length, distinct(status)], [wire.length, ['1']]);
  });

  it('IrLAP, IrLMP and IAS: a search, a put and a get read as we meant them', () => {
    const fields = ['irlap.c.n_s', 'irlmp.xid.name', 'irlmp.opcode', 'iap.classname', 'iap.return'];
    const [summaries, numbers, ...columns] = dissect(LINKTYPE.linuxIrda, log.map(captured), [
      '_ws.col.Info',
      ...fields,
    ]);
    assert.ok(summaries.includes('Result: Success, "Receiver"'));
    const sent = log.map(({ frame }) => frame.ns).filter((ns) => ns !== undefined);
    assert.deepEqual(numbers.map(Number), sent);
    assert.deepEqual(columns.map(distinct), [
      ['Receiver', 'Sender'],
      ['0x01', '0x81', '0x02'],
      ['OBEX', 'Device', 'Absent'],
      ['0x00', '0x01'],
    ]);
  });

  // tshark looks for TinyTP only under the class of IrCOMM, where data that starts with a zero byte is valid.
  it('TinyTP: credit is given and returned', async () => {
    const settings = { iasClass: 'IrDA:IrCOMM' };
    const { beam, near, far, carry, close } = await linked({ client: settings, server: settings });
    await carry(near, far, Buffer.alloc(15 * 2045));
    await close(near, far);
    const [initial, returned] = dissect(LINKTYPE.linuxIrda, beam.log.map(captured), ['ttp.icredit', 'ttp.dcredit']);
    assert.deepEqual(initial, ['14', '14']);
    assert.deepEqual(returned.toSorted(), [...Array(15).fill('0'), '7', '7']);
  });
});
