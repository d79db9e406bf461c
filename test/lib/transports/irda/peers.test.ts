import assert from 'node:assert/strict';
import { room } from './support/links';
import { hex, scriptedPeer } from './support/scripted-peer';

const text = (name) => Buffer.concat([Buffer.of(name.length), Buffer.from(name)]).toString('hex');
const types = (frames) => frames.map(({ type }) => type);

/** A server on port `b`, and a peer that has connected to it with frames of 64 bytes. */
async function connected(settings = {}) {
  const place = room();
  const listener = await place.listen(settings);
  const peer = await scriptedPeer(place);
  assert.equal((await peer.connect()).type, 'UA');
  return { ...place, listener, peer };
}

/** As `connected`, with a TinyTP channel from selector 0x30 that has granted `credit`. */
async function opened(credit = '10') {
  const place = await connected();
  assert.deepEqual(await place.peer.exchange(`81 30 01 00 ${credit}`), ['b00181000e']);
  return { ...place, stream: place.listener.links[0].stream };
}

describe('An IrDA server, frame by frame', () => {
  describe('IrLAP', () => {
    it('answers each round of discovery once, however many slots it has', async () => {
      const place = room();
      await place.listen();
      const peer = await scriptedPeer(place);
      for (const slots of [1, 6, 8, 16]) {
        const answers = [];
        for (let slot = 0; slot < slots; slot++) answers.push(await peer.discover({ slots, slot }));
        assert.equal(answers.filter(Boolean).length, 1);
        assert.ok(answers.every((answer, slot) => !answer || (answer.slot === slot && answer.slots === slots)));
      }
    });

    it('takes a new address when told of a conflict', async () => {
      const place = room();
      await place.listen();
      const peer = await scriptedPeer(place);
      const { source } = await peer.discover();
      assert.equal(await peer.discover({ destination: source + 1, newAddress: true }), undefined);
      const renewed = await peer.discover({ destination: source, newAddress: true });
      assert.notEqual(renewed.source, source);
      assert.equal((await peer.discover()).source, renewed.source);
    });

    it('holds its data while the peer is busy, and repeats it after REJ and SREJ', async () => {
      const { peer, stream } = await opened();
      stream.write('a');
      assert.deepEqual(types(await peer.turn({ type: 'RNR' })), ['RR']);
      for (const type of ['RR', 'REJ', 'SREJ']) {
        const [{ ns, info }] = await peer.turn({ type });
        assert.deepEqual([ns, info], [1, hex('30 01 00 61')]);
      }
    });

    it('delivers a repeated frame once, and none after a gap', async () => {
      const { peer, stream } = await opened();
      const data = (ns, byte) => ({ type: 'I', ns, info: hex(`01 30 00 ${byte}`) });
      const [answer] = await peer.turn(data(1, '61'), data(1, '61'), data(3, '63'));
      assert.deepEqual([answer.nr, String(stream.read())], [2, 'a']);
    });

    it('passes the turn back for frames that it has no use for, and ignores other connections', async () => {
      const { peer } = await connected();
      for (const type of ['UI', 'XID']) assert.deepEqual(types(await peer.turn({ type })), ['RR']);
      assert.deepEqual(await peer.turn({ type: 'RR', connection: 5 }), []);
    });

    for (const [what, frame] of Object.entries({
      'a reset': { type: 'SNRM' },
      'an impossible acknowledgement': { type: 'RR', nr: 5 },
    })) {
      it(`asks to disconnect after ${what}, rather than risk losing data`, async () => {
        const { peer, stream } = await opened();
        assert.deepEqual(types(await peer.turn(frame)), ['DISC']);
        assert.deepEqual(types(await peer.turn({ type: 'DISC' })), ['UA']);
        assert.equal(stream.errored.code, 'OBEX_PROTOCOL');
      });
    }

    it('keeps what arrived just before the peer hung up', async () => {
      const { clock, peer, stream } = await opened();
      await peer.turn({ type: 'I', ns: 1, info: hex('01 30 00 61') }, { type: 'DISC' });
      stream.write('too late');
      assert.equal((await clock.run(stream.toArray())).join(''), 'a');
    });
  });

  describe('IrLMP', () => {
    for (const [what, request, answer] of [
      ['a selector that nobody has', '89 30 01 00', 'b0090208'],
      ['data without a channel', '01 30 00 61', 'b0010206'],
      ['exclusive mode', '81 30 03 00 01', 'b00183ff00'],
    ]) {
      it(`turns down ${what}`, async () =>
        assert.deepEqual(await (await connected()).peer.exchange(request), [answer]));
    }

    it('ends a channel that is opened twice', async () => {
      const { clock, peer, stream } = await opened();
      assert.deepEqual(await peer.exchange('81 30 01 00 10'), ['b0010209']);
      assert.deepEqual(await clock.run(stream.toArray()), []);
    });

    it('takes no more than 32 channels', async () => {
      const { peer, listener } = await connected();
      for (let source = 0x10; source < 0x38; source++) await peer.exchange(`81 ${source.toString(16)} 01 00 10`);
      assert.equal(listener.links.length, 32);
    });

    it('hangs up on a peer that keeps asking and takes no answers', async () => {
      const { peer } = await connected();
      const requests = Array.from({ length: 300 }, (_, ns) => ({ type: 'I', ns: ns % 8, info: hex('89 30 01 00') }));
      await peer.turn({ type: 'RR' });
      assert.deepEqual(types(await peer.turn(...requests)), ['DISC']);
    });
  });

  describe('IAS', () => {
    const SELECTOR = text('IrDA:TinyTP:LsapSel');
    for (const [what, query, answer] of [
      ['OBEX', `84 ${text('OBEX')} ${SELECTOR}`, '84 00 0001 0001 01 00000001'],
      ['OBEX:IrXfer', `84 ${text('OBEX:IrXfer')} ${SELECTOR}`, '84 00 0001 0001 01 00000001'],
      ['its name', `84 ${text('Device')} ${text('DeviceName')}`, `84 00 0001 0000 03 00 ${text('Receiver')}`],
      ['what it supports', `84 ${text('Device')} ${text('IrLMPSupport')}`, '84 00 0001 0000 02 0003 010000'],
      ['an unknown class', `84 ${text('IrLPT')} ${SELECTOR}`, '84 01'],
      ['an unknown attribute', `84 ${text('OBEX')} ${text('Colour')}`, '84 02'],
      ['a query that is cut short', '84 09 4f', '84 01'],
      ['another operation', '81', '81 ff'],
    ]) {
      it(`answers for ${what}`, async () => {
        const { peer } = await connected();
        await peer.exchange('80 30 01 00');
        assert.deepEqual((await peer.exchange(`00 30 ${query}`)).map(hex), [hex(`30 00 ${answer}`)]);
      });
    }

    it('takes a query, and gives a result, in several frames', async () => {
      const { peer } = await connected({ deviceName: 'n'.repeat(60) });
      await peer.exchange('80 30 01 00');
      assert.deepEqual(await peer.exchange(`00 30 04 ${text('Device')}`), ['300044']);
      assert.deepEqual(await peer.exchange(`00 30 84 ${text('DeviceName')}`), [
        `300004000001000003003c${'6e'.repeat(53)}`,
      ]);
      assert.deepEqual(await peer.exchange('00 30 44'), [`300084${'6e'.repeat(7)}`]);
    });
  });

  describe('TinyTP', () => {
    it('sends one frame for each credit, and joins small writes', async () => {
      const { peer, stream } = await opened('80 03 01 01 40');
      for (let writes = 0; writes < 70; writes++) stream.write('a');
      assert.deepEqual(await peer.exchange(), []);
      assert.deepEqual(await peer.exchange('01 30 01'), [`300100${'61'.repeat(61)}`]);
      assert.deepEqual(await peer.exchange(), []);
      assert.deepEqual(await peer.exchange('01 30 01'), [`300100${'61'.repeat(9)}`]);
    });

    it('drops a peer that ignores credit while nobody reads', async () => {
      const { peer, stream } = await opened();
      for (let frames = 0; frames < 1200 && !stream.destroyed; frames++)
        await peer.exchange(`013000${'00'.repeat(61)}`);
      assert.equal(stream.errored.code, 'OBEX_PROTOCOL');
    });
  });
});
