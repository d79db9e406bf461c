import assert from 'node:assert/strict';
import { sleep } from '../../../../../lib/transports/irda/clock';
import { seededBytes } from '../../../../support/files';
import { EMULATIONS } from '../support/chips';
import { room } from '../support/links';
import { obexOverBeam } from '../support/obex';
import { scriptedPeer } from '../support/scripted-peer';
import { plugIn } from '../support/simulated-usb';

const both = (settings) => ({ client: settings, server: settings });

/** A link between an adapter, in `role`, and a plain port. */
async function linkThrough(kind, role, { settings = {}, prepare = () => {}, ...plugging } = {}) {
  const place = room();
  const adapter = await plugIn(place.beam, kind, plugging);
  prepare(adapter);
  const ends = { ...both(settings), [role]: { ...settings, path: '', usbId: adapter.chip.usbId } };
  const listener = await place.listen(ends.server);
  const near = await place.connect(ends.client);
  const far = listener.links[0];
  async function carriesBothWays(bytes) {
    assert.ok((await place.carry(near, far, bytes)).equals(bytes));
    assert.ok((await place.carry(far, near, bytes)).equals(bytes));
    assert.deepEqual(adapter.chip.complaints, []);
  }
  const resent = () => {
    const sent = place.beam.sentBy(role === 'client' ? 'b' : 'a').filter(({ type }) => type === 'I');
    return sent.filter(({ ns }, index) => ns !== index % 8).length;
  };
  return { ...place, ...adapter, listener, near, far, carriesBothWays, resent };
}

for (const [kind, { usbId, name, topSpeed }] of Object.entries(EMULATIONS)) {
  describe(`the driver of the ${name}, on its emulation`, () => {
    const onAdapter = { path: '', usbId };

    for (const role of ['client', 'server']) {
      it(`as ${role}, reaches each speed, and lets go at 9600`, async () => {
        for (const baud of [9600, 19200, 38400, 57600, 115200]) {
          const link = await linkThrough(kind, role, { settings: { baud } });
          await link.carriesBothWays(seededBytes(2500));
          assert.equal(link.chip.baud, Math.min(baud, topSpeed));
          assert.equal(link.resent(), 0);
          await link.close(link.near, link.far, link.listener);
          assert.deepEqual([link.chip.baud, link.handle.claimed, link.chip.complaints], [9600, false, []]);
        }
      });

      it(`as ${role}, carries full windows in which every byte is escaped`, async () => {
        const link = await linkThrough(kind, role, { settings: { window: 7 } });
        await link.carriesBothWays(Buffer.alloc(9000, Buffer.of(0xc0, 0xc1, 0x7d)));
        assert.equal(link.resent(), 0);
      });

      it(`as ${role}, puts and gets though frames are lost and damaged`, async () => {
        const prepare = (beam) => plugIn(beam, kind);
        const faults = kind === 'dazzle' ? 0.002 : 0.02;
        const { put, get, stored, prepared, end } = await obexOverBeam({ [role]: onAdapter, prepare, faults });
        const body = seededBytes(20_000);
        await put(body);
        assert.ok(stored[0].equals(body));
        assert.ok((await get()).equals(body));
        await end();
        assert.deepEqual(prepared.chip.complaints, []);
      });
    }

    it('searches, and gives the link that selects the adapter', async () => {
      const { beam, listen, discover } = room();
      await plugIn(beam, kind);
      await listen();
      const [{ link, services }] = await discover(onAdapter);
      assert.deepEqual([link, services], [{ transport: 'irda', usbId, peerName: 'Receiver' }, ['push']]);
    });

    it('reports being unplugged, and works once it is back', async () => {
      const { beam, clock, listener, far, unplug, close, listen, connect, near } = await linkThrough(kind, 'server');
      assert.equal(listener.description, name);
      unplug();
      const [failure] = await clock.until(() => listener.failures.length > 0 && listener.failures);
      assert.match(`${failure.code} ${failure.message}`, new RegExp(`^OBEX_LINK_LOST .*${name} was unplugged`));
      await close(listener, far, near);
      await assert.rejects(listen(onAdapter), { code: 'OBEX_NO_DEVICE', message: new RegExp(name) });
      await plugIn(beam, kind);
      await listen(onAdapter);
      assert.equal((await connect()).peer.name, 'Receiver');
    });

    it('opens again as it was left', async () => {
      const { near, far, close, connect, chip } = await linkThrough(kind, 'client');
      await close(near, far);
      await close(await connect(onAdapter));
      assert.deepEqual(chip.complaints, []);
    });
  });
}

describe('the ways of single chips', () => {
  it('starts an MCS7780 with the writes that Linux makes', async () => {
    const { beam, listen } = room();
    const { chip } = await plugIn(beam, 'mcs7780');
    await listen({ path: '', usbId: chip.usbId });
    assert.equal(chip.writes.join(' '), '0=8200 4=0000 0=9622 2=0005 2=0004 2=0000 2=0008 0=1622');
  });

  it('clears the FIFO of an STIr4200 that is confused', async () => {
    const { chip, carriesBothWays, clock, beam } = await linkThrough('stir4200', 'client');
    await clock.until(() => chip.unsent > 0);
    chip.confusion = 100;
    await carriesBothWays(seededBytes(3000));
    assert.equal(chip.confusion, 0);
    assert.equal(beam.sentBy('usb1').filter(({ type }) => type === 'SNRM').length, 1);
  });

  it('finds a device in any slot, though the calls of a Dazzle leave late', async () => {
    for (let seed = 1; seed <= 6; seed++) {
      const { beam, clock, listen, discover } = room({ seed });
      const { handle } = await plugIn(beam, 'dazzle');
      const transferOut = handle.transferOut.bind(handle);
      handle.transferOut = (...args) => sleep(clock, 30).then(() => transferOut(...args));
      await listen();
      assert.equal((await discover({ path: '', usbId: handle.chip.usbId })).length, 1);
    }
  });

  it('is at once in step with a KS-959, wherever its counter stands', async () => {
    const { beam, clock, listen } = room();
    const { chip } = await plugIn(beam, 'ks959');
    await listen({ path: '', usbId: chip.usbId });
    const peer = await scriptedPeer({ beam, clock });
    for (let jump = 0; jump < 256; jump++) {
      chip.counter = jump;
      assert.ok(await peer.discover(), `with the counter at ${jump}`);
    }
  });

  for (const role of ['client', 'server']) {
    for (const kind of ['ks959', 'dazzle']) {
      it(`runs a ${kind} ${role} at 9600 where the system refuses its request for a speed`, async () => {
        const link = await linkThrough(kind, role, { prepare: ({ handle }) => (handle.checksInterface = true) });
        await link.carriesBothWays(seededBytes(2000));
        assert.deepEqual([...new Set(link.beam.log.map(({ baud }) => baud))], [9600]);
      });
    }

    it(`keeps the turns of a Dazzle ${role} short enough for a bus that takes 10 ms for a report`, async () => {
      const link = await linkThrough('dazzle', role, { transferMs: 10 });
      await link.carriesBothWays(seededBytes(2000));
    });
  }
});
