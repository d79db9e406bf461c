import assert from 'node:assert/strict';
import { encodeFrame } from '../../../../lib/transports/irda/lap/frame';
import { wrap } from '../../../../lib/transports/irda/line/sir';
import { seededBytes } from '../../../support/files';
import { linked, room } from './support/links';
import { hex } from './support/scripted-peer';

const BYTES = seededBytes(5000);
const signal = new AbortController().signal;

describe('The IrDA transport', () => {
  for (const [name, value] of [
    ['path', ' '],
    ['baud', 2400],
    ['dongle', 'constructor'],
    ['window', 8],
    ['turnaround', 'soon'],
    ['iasClass', 'x'.repeat(61)],
    ['iasClass', 'Zähler'],
    ['iasClass', 'Device'],
  ]) {
    it(`refuses ${name} "${value}" before it opens the port`, async () => {
      const { beam, connect } = room();
      await assert.rejects(connect({ [name]: value }), {
        code: 'OBEX_BAD_SETTING',
        message: new RegExp(name === 'path' ? 'Port' : name),
      });
      assert.equal(beam.lines.size, 0);
    });
  }

  describe('connecting', () => {
    it('says when nobody answers, and frees the port', async () => {
      const { beam, clock, connect } = room({ echo: true });
      await assert.rejects(connect(), { code: 'OBEX_NO_DEVICE', message: /Point the two/ });
      assert.deepEqual([beam.openPorts, clock.pendingTimers], [[], 0]);
    });

    it('says when a device answers discovery and nothing else', async () => {
      const { beam, listen, connect } = room();
      beam.interfere = ({ frame }) => (frame.type === 'SNRM' ? 'lost' : undefined);
      await listen();
      await assert.rejects(connect(), { code: 'OBEX_UNREACHABLE' });
    });

    for (const baud of [9600, 38400, 115200]) {
      it(`gets through to a device that, like Linux, stays at ${baud} after its UA was lost`, async () => {
        const { beam, clock, listen, connect } = room();
        beam.interfere = ({ frame }) => {
          if (frame.type !== 'UA') return undefined;
          // So is the first attempt to put that right.
          beam.interfere = ({ frame }) => (frame.type === 'DISC' && clock.now() < 4000 ? 'lost' : undefined);
          // A poll makes our own secondary, too, wait for the whole link-loss time.
          const poll = encodeFrame({ type: 'RR', connection: frame.connection, command: true, final: true });
          clock.after(100, () => beam.lines.get('b').emit('data', wrap(poll, 0)));
          return 'lost';
        };
        await listen({ baud });
        await connect();
        assert.ok(clock.now() < 8000);
      });
    }

    it('starts again when the answers to its first polls are lost', async () => {
      const { beam, clock, listen, connect } = room();
      beam.interfere = ({ from, frame }) =>
        from === 'b' && frame.type === 'RR' && clock.now() < 3000 ? 'lost' : undefined;
      await listen();
      await connect();
      assert.equal(beam.sentBy('a').filter(({ type }) => type === 'SNRM').length, 2);
    });

    it('says when a device turns the connection down', async () => {
      const { beam, clock, listen, connect } = room();
      beam.interfere = ({ frame }) => {
        if (frame.type !== 'SNRM') return undefined;
        const refusal = encodeFrame({ type: 'DM', connection: frame.info[8] >> 1, command: false, final: true });
        clock.after(100, () => beam.lines.get('a').emit('data', wrap(refusal, 0)));
        return 'lost';
      };
      await listen();
      await assert.rejects(connect(), { code: 'OBEX_NOT_ALLOWED' });
    });

    it('chooses among several devices by name or address, and never by chance', async () => {
      const { listen, connect, close } = room();
      await listen({ path: 'b', deviceName: 'Meter' });
      await listen({ path: 'c', deviceName: 'Scale' });
      const scale = await connect({ peerName: 'scale' });
      await close(scale);
      const again = await connect({ peerName: scale.peer.address.toUpperCase() });
      await close(again);
      assert.deepEqual([scale.peer.name, again.peer.name], ['Scale', 'Scale']);
      await assert.rejects(connect(), { code: 'OBEX_BAD_SETTING', message: /Several.*"Meter"/ });
      await assert.rejects(connect({ peerName: 'Phone' }), { code: 'OBEX_NO_DEVICE', message: /"Phone".*"Scale"/ });
    });

    it('falls back to OBEX:IrXfer, and finds a private class only when it is named', async () => {
      const { listen, connect } = room();
      const meter = await listen({ iasClass: 'Meter:Log' });
      await assert.rejects(connect(), { code: 'OBEX_NO_SERVICE', message: /OBEX or OBEX:IrXfer/ });
      const windows = await listen({ iasClass: 'OBEX:IrXfer' });
      await connect();
      assert.deepEqual([meter.links.length, windows.links.length], [0, 1]);
      await connect({ iasClass: 'Meter:Log' });
      assert.deepEqual([meter.links.length, windows.links.length], [1, 1]);
    });

    it('listens for over 500 ms first, and gives up on a medium that never falls quiet', async () => {
      const { beam, clock, listen, connect } = room();
      await listen();
      const lamp = await beam.openLine({ path: 'lamp', baud: 9600 });
      for (let at = 0; at <= 20_000; at += 400) clock.after(at, () => lamp.write(hex('55')));
      await assert.rejects(connect(), { code: 'OBEX_UNREACHABLE', message: /never fell quiet/ });
      await connect();
      assert.ok(beam.log.find(({ from }) => from === 'a').at > 20_500);
    });

    it('can be aborted at any moment, and leaves both stations ready', async () => {
      for (let moment = 0; moment < 1560; moment += 20) {
        const { beam, clock, listen, connect } = room();
        await listen();
        const controller = new AbortController();
        clock.after(moment, () => controller.abort(new Error('Enough')));
        const early = await connect({}, controller.signal).catch((error) => assert.equal(error.message, 'Enough'));
        assert.deepEqual(beam.openPorts, early ? ['b', 'a'] : ['b']);
        assert.ok(clock.now() < moment + 2000);
        await connect();
      }
    });
  });

  describe('discovering', () => {
    it('lists each device with its full name, its services, and the fields that reach it', async () => {
      const { beam, listen, discover, connect } = room();
      await listen({ path: 'b', deviceName: 'Blood pressure monitor, ward 7' });
      await listen({ path: 'c', deviceName: 'Meter', iasClass: 'Meter:Log' });
      const devices = (await discover({ iasClass: 'Meter:Log' })).sort((a, b) => a.name.localeCompare(b.name));
      const link = { transport: 'irda', path: 'a', dongle: 'plain' };
      assert.deepEqual(
        devices.map(({ name, services, link }) => [name, services, link]),
        [
          ['Blood pressure monitor, ward 7', ['push'], { ...link, peerName: 'Blood pressure monit' }],
          ['Meter', ['custom'], { ...link, peerName: 'Meter', iasClass: 'Meter:Log' }],
        ],
      );
      assert.deepEqual(beam.openPorts, ['b', 'c']);
      assert.equal((await connect(devices[1].link)).peer.address, devices[1].address);
    });

    it('selects namesakes by address, and trusts the hint of a device that will not connect', async () => {
      const { beam, listen, discover } = room();
      beam.interfere = ({ frame }) => (frame.type === 'SNRM' ? 'lost' : undefined);
      await listen({ path: 'b' });
      await listen({ path: 'c' });
      const devices = await discover();
      assert.equal(devices.length, 2);
      for (const { address, name, services, link } of devices) {
        assert.deepEqual([name, services, link.peerName], ['Receiver', ['push'], address]);
      }
    });

    it('does not find its own echo', async () => {
      assert.deepEqual(await room({ echo: true }).discover(), []);
    });
  });

  describe('on a shared port', () => {
    it('searches and sends back over the connection that a sender made', async () => {
      const { beam, near, far, listen, connect, discover, carry } = await linked();
      const inbox = await listen({ path: 'a', deviceName: 'Sender' });
      assert.equal((await discover({ path: 'b' }))[0].name, 'Sender');
      const back = await connect({ path: 'b' });
      near.stream.write(seededBytes(100_000));
      far.stream.resume();
      const start = beam.clock.now();
      assert.deepEqual(await carry(inbox.links[0], back, BYTES), BYTES);
      assert.ok(beam.clock.now() - start < 2000, 'A busy link must not starve another.');
      assert.equal(beam.log.filter(({ frame }) => frame.type === 'SNRM').length, 1);
    });

    it('connects two stations that call each other at once', async () => {
      for (let seed = 0; seed < 30; seed++) {
        const { beam, clock, listen } = room({ seed });
        const listeners = [await listen({ path: 'a' }), await listen({ path: 'b' })];
        await clock.run(Promise.all(['a', 'b'].map((path) => beam.irda.connect({ path }, { signal }))));
        assert.ok(listeners.every(({ links }) => links.length === 1));
      }
    });

    it('says that the dongle is taken while it is connected to another device', async () => {
      const { connect } = await linked();
      await assert.rejects(connect({ peerName: 'Scale' }), { code: 'OBEX_IN_USE', message: /"Receiver"/ });
    });

    it('refuses a second server for a class, and a second kind of dongle', async () => {
      const { beam, listen, connect, close } = room();
      const listener = await listen();
      await assert.rejects(listen(), { code: 'OBEX_IN_USE', message: /"OBEX"/ });
      await assert.rejects(connect({ path: 'b', dongle: 'litelink' }), { code: 'OBEX_BAD_SETTING' });
      await close(listener, listener);
      assert.deepEqual(beam.openPorts, []);
    });

    it('keeps a link when its listener closes, and opens again while still closing', async () => {
      const { beam, near, far, listener, listen, carry, close } = await linked();
      await close(listener);
      assert.deepEqual(await carry(near, far, BYTES), BYTES);
      const first = beam.lines.get('b');
      void far.close();
      await beam.clock.until(() => beam.sentBy('b').at(-1).type === 'DISC');
      await listen();
      assert.deepEqual([first.open, beam.lines.get('b').open], [false, true]);
    });

    it('tells every user when the dongle is unplugged, and starts afresh when it is back', async () => {
      const { beam, clock, far, listener, listen, connect, discover, close } = await linked();
      clock.after(5, () => beam.lines.get('b').unplug());
      await assert.rejects(discover({ path: 'b' }), /unplugged/);
      assert.match(far.stream.errored.message, /unplugged/);
      assert.deepEqual(
        listener.failures.map(({ code }) => code),
        ['OBEX_LINK_LOST'],
      );
      const next = await listen();
      await close(listener);
      await connect();
      assert.equal(next.links.length, 1);
    });
  });
});
