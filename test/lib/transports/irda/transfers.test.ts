import assert from 'node:assert/strict';
import { seededBytes } from '../../../support/files';
import { seededRandom } from '../../../support/fuzz';
import { obexOverBeam } from './support/obex';

describe('OBEX over a simulated beam', function () {
  this.timeout(120_000);

  it('puts and gets 100 seeded objects intact, with 5% of frames lost or damaged', async () => {
    const log = [];
    for (let seed = 0; seed < 100; seed++) {
      const below = seededRandom(seed);
      const window = 1 + below(7);
      const { beam, stored, put, get, end } = await obexOverBeam({
        seed,
        faults: 0.05,
        echo: below(2) === 1,
        latency: below(17),
        client: { window, baud: [9600, 19200, 38400, 57600, 115200][below(5)] },
        server: { window },
      });
      const body = seededBytes(below(40_000), seed);
      await put(body);
      assert.ok(stored.length === 1 && stored[0].equals(body), `put with seed ${seed}`);
      assert.ok((await get()).equals(body), `get with seed ${seed}`);
      await end();
      assert.deepEqual(beam.openPorts, []);
      log.push(...beam.log);
    }
    const share = log.filter(({ fault }) => fault).length / log.length;
    assert.ok(share > 0.045 && share < 0.055, `${share} of the frames had a fault`);
  });

  it('fails on both sides and stores nothing when the beam stays blocked', async () => {
    const { beam, clock, stored, errors, put, end } = await obexOverBeam();
    clock.after(3000, () => (beam.blocked = true));
    await assert.rejects(put(seededBytes(100_000)), { code: 'OBEX_LINK_LOST', message: /beam was blocked/ });
    await clock.until(() => errors.length > 0);
    assert.match(errors[0].message, /beam was blocked/);
    await end();
    assert.deepEqual([stored, beam.openPorts], [[], []]);
  });
});
