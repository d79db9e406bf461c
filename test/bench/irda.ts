// The share of 115200 baud that an OBEX put fills with payload, on a simulated half-duplex beam without faults.
// Time is simulated, so the figures are the same on any machine. Run alone: npx tsx test/bench/irda.ts
import assert from 'node:assert/strict';
import { EMULATIONS } from '../lib/transports/irda/support/chips';
import { plugIn } from '../lib/transports/irda/support/simulated-usb';
import { obexOverBeam } from '../lib/transports/irda/support/obex';
import { seededBytes } from '../support/files';

const SIZE = 1024 * 1024;
/** 8N1 takes ten bits for a byte. */
const LINE_BYTES_PER_MS = 115_200 / 10 / 1000;

/** From 0 to 1. The clock starts before discovery and stops at the Success. `latency` is each adapter's, in ms. */
export async function irdaLineShare({ settings = {}, latency = 0, adapter = undefined } = {}) {
  const client = adapter ? { ...settings, path: '', usbId: EMULATIONS[adapter].usbId } : settings;
  const prepare = (beam) => adapter && plugIn(beam, adapter);
  const { clock, stored, put, end } = await obexOverBeam({ client, server: settings, latency, prepare });
  const body = seededBytes(SIZE);
  await put(body);
  const share = SIZE / (clock.now() * LINE_BYTES_PER_MS);
  assert.ok(stored[0].equals(body));
  await end();
  return share;
}

async function report() {
  for (const latency of [0, 16]) {
    for (const [name, settings] of Object.entries({ 'default settings': {}, 'window 2': { window: 2 } })) {
      const percent = (100 * (await irdaLineShare({ settings, latency }))).toFixed(1);
      console.log(`IrDA, ${name}, ${latency} ms of adapter latency: ${percent}% of the line rate`);
    }
  }
  for (const adapter of ['mcs7780', 'stir4200']) {
    const percent = (100 * (await irdaLineShare({ adapter }))).toFixed(1);
    console.log(`IrDA, from an emulated ${EMULATIONS[adapter].name}: ${percent}% of the line rate`);
  }
}

if (require.main === module) void report();
