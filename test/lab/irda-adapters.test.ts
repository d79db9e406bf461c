import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { EMULATIONS } from '../lib/transports/irda/support/chips';
import { scratchFolder, seededBytes } from '../support/files';
import { startFlow, stopFlow } from '../support/flows';
import { openobexClient, openobexServer } from '../support/openobex';
import { until } from '../support/wait';
import { startRoom } from './support/infrared';
import { PATIENCE, run } from './support/programs';

/** The size of each file, in seconds of the line. */
const LINE_SECONDS = 2;
/** Linux does not let a program send KingSun's request for a speed. */
const TOP_SPEEDS = { mcs7780: 115200, stir4200: 115200, ks959: 9600, dazzle: 9600 };
const OUT_OF_TIME = ['OBEX_NO_DEVICE', 'OBEX_UNREACHABLE', 'OBEX_LINK_LOST'];

/** IrDA has deadlines of 80 ms for finding a device, which a guest on a loaded host can miss. */
async function patiently(reach) {
  for (let tries = 1; ; tries++) {
    try {
      return await reach();
    } catch (error) {
      if (tries === 8 || !OUT_OF_TIME.includes(error.code)) throw error;
    }
  }
}

async function secondsOf(work) {
  const started = performance.now();
  await work;
  return (performance.now() - started) / 1000;
}

describe('the nodes on emulated USB infrared adapters, with OpenOBEX across the beam', () => {
  let room, folder, openobex, unplug;
  before(() => (room = startRoom()));
  after(() => room.stop());
  beforeEach(async () => (openobex = await openobexServer((folder = scratchFolder()))));
  afterEach(async () => {
    await stopFlow();
    await room.ask('stopServing');
    await openobex.stop();
    assert.deepEqual(await unplug(), []);
  });

  for (const [kind, { usbId, name }] of Object.entries(EMULATIONS)) {
    const topSpeed = TOP_SPEEDS[kind];
    const payload = seededBytes((LINE_SECONDS * topSpeed) / 10);
    const link = { transport: 'irda', usbId };

    async function report(role, ...seconds) {
      assert.equal(await room.ask('topSpeed'), topSpeed);
      const [put, get] = seconds.map((time) => Math.round((100 * LINE_SECONDS) / time));
      console.log(`      ${name} as ${role}: put ${put}%, get ${get}% of ${topSpeed} baud`);
    }

    it(`search, put and get through the ${name}`, async () => {
      unplug = await room.plugIn(kind, usbId);
      await room.ask('serve', openobex.port);
      const flow = await startFlow([
        { id: 'adapters', type: 'obex-discover', transport: 'irda', wires: [['found']] },
        { id: 'search', type: 'obex-discover', ...link, wires: [['found']] },
        { id: 'device', type: 'obex-device', ...link, idleTimeout: 600 },
        { id: 'connect', type: 'obex-connect', device: 'device' },
        { id: 'put', type: 'obex-put', device: 'device' },
        { id: 'get', type: 'obex-get', device: 'device', wires: [['got']] },
      ]);
      const found = async (id) => (await flow.run(id, {}, PATIENCE), (await flow.out('found').next()).payload[0]);
      const adapter = await found('adapters');
      assert.deepEqual([adapter.name, adapter.link], [name, link]);
      assert.deepEqual((await until(() => found('search'), 'a device', PATIENCE)).link, { ...link, peerName: 'Meter' });

      await patiently(() => flow.run('connect', {}, PATIENCE));
      const obex = { name: 'log.bin' };
      const put = await secondsOf(flow.run('put', { payload, obex }, PATIENCE));
      assert.ok(readFileSync(path.join(folder, 'log.bin')).equals(payload));
      const get = await secondsOf(flow.run('get', { obex }, PATIENCE));
      assert.ok((await flow.out('got').next()).payload.equals(payload));
      await report('client', put, get);
    });

    it(`serve a put and a get through the ${name}, after it was unplugged`, async () => {
      unplug = await room.plugIn(kind, usbId);
      const share = { service: 'file-transfer', targetChecking: 'none', store: 'folder', folder: scratchFolder() };
      const flow = await startFlow([{ id: 'server', type: 'obex-server-in', ...link, ...share }]);
      assert.equal(await flow.listening('server', PATIENCE), name);
      assert.deepEqual(await unplug(), []);
      assert.equal((await flow.errors.next(PATIENCE)).error.code, 'OBEX_LINK_LOST');
      unplug = await room.plugIn(kind, usbId);
      await until(() => /^listening/.test(flow.statuses('server').at(-1).text), 'the server to be back', PATIENCE);

      const [sent, fetched] = ['log.bin', 'back.bin'].map((file) => path.join(folder, file));
      writeFileSync(sent, payload);
      const put = await openobexClient('put', await patiently(() => room.ask('call')), sent);
      assert.ok(readFileSync(path.join(share.folder, 'log.bin')).equals(payload));
      const get = await openobexClient('get', await patiently(() => room.ask('call')), 'log.bin', fetched);
      assert.ok(readFileSync(fetched).equals(payload));
      await report('server', put, get);
    });
  }

  it('list an adapter that the user may not open, and print the udev rule for it', async () => {
    unplug = await room.plugIn('mcs7780', '9710:7780');
    const script = `
      const { irda } = require(${JSON.stringify(require.resolve('../../lib/transports/irda'))});
      require('usb');
      process.setgid('nogroup');
      process.setuid('nobody');
      const options = { signal: new AbortController().signal };
      irda.discover({}, options).then(([{ link }]) => irda.connect(link, options))
        .catch(({ code, message }) => console.log(code, message));`;
    const rule = /^OBEX_PERMISSION .*\nSUBSYSTEM=="usb", ATTR\{idVendor\}=="9710", ATTR\{idProduct\}=="7780"/;
    assert.match(await run(process.execPath, ['-e', script]), rule);
  });
});
