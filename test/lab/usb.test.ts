import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { scratchFolder, seededBytes } from '../support/files';
import { startFlow, stopFlow } from '../support/flows';
import { openobexServer } from '../support/openobex';
import { plugIn } from '../support/usb-phone';
import { until } from '../support/wait';

const PATIENCE = 120_000;

describe('the nodes over USB, with OpenOBEX behind the phone', () => {
  let folder, server, phone, flow;
  const plug = async (flags = ['--strict']) => (phone = await plugIn([server.port], { flags }));

  beforeEach(async () => {
    folder = scratchFolder();
    server = await openobexServer(folder);
    flow = await startFlow([
      { id: 'device', type: 'obex-device', transport: 'usb', usbId: process.env.LAB_USB_ID },
      { id: 'put', type: 'obex-put', device: 'device' },
      { id: 'get', type: 'obex-get', device: 'device', wires: [['got']] },
      { id: 'discover', type: 'obex-discover', transport: 'usb', wires: [['found']] },
    ]);
  });
  afterEach(async () => {
    await stopFlow();
    await phone?.unplug();
    await server.stop();
  });

  async function putAndGet(size) {
    const [name, payload] = ['file.bin', seededBytes(size, size)];
    await flow.run('put', { payload, obex: { name } }, PATIENCE);
    assert.ok(readFileSync(path.join(folder, name)).equals(payload), `put of ${size}`);
    await flow.run('get', { obex: { name } }, PATIENCE);
    const got = await flow.out('got').next();
    assert.ok(got.payload.equals(payload), `get of ${size}`);
    return got;
  }

  for (const flags of [['--strict'], ['--no-zlp']]) {
    it(`put and get files and packets around multiples of 512 (${flags})`, async () => {
      await plug(flags);
      const sizesOf = (way) =>
        phone.log.filter((line) => line.startsWith(`${way} `)).map((line) => +line.split(' ')[1]);
      await putAndGet(400);
      await until(() => sizesOf('in').some((size) => size > 400), 'the phone to log its reply');
      const overheads = ['out', 'in'].map((way) => Math.max(...sizesOf(way)) - 400);
      const edges = [511, 512, 513, 1023, 1024, 1025];
      for (const less of [0, ...overheads]) for (const edge of edges) await putAndGet(edge - less);
      for (const size of [1, 65_535, 65_536, 2_000_000]) await putAndGet(size);
      for (const way of ['out', 'in']) {
        const missed = edges.filter((edge) => !sizesOf(way).includes(edge));
        assert.deepEqual(missed, [], `packet sizes that never went ${way}`);
      }
    });
  }

  it('fail the transfer in hand when unplugged, and work once the phone is back', async () => {
    await plug();
    const failed = assert.rejects(putAndGet(50_000_000), { code: 'OBEX_LINK_LOST', message: /unplugged/ });
    await until(() => phone.log.length > 10, 'the transfer to be under way', PATIENCE);
    await phone.unplug();
    await failed;
    await assert.rejects(putAndGet(100), { code: 'OBEX_NO_DEVICE' });
    await plug();
    await putAndGet(100_000);
  });

  it('lose no message to a replug between two', async () => {
    await plug();
    await putAndGet(100);
    await phone.unplug();
    await plug();
    const { obex } = await putAndGet(200);
    assert.deepEqual(obex.peer, { transport: 'usb', address: '1d6b:0104/LAB0001', name: 'Lab phone' });
  });

  it('leave the interface idle on a redeploy', async () => {
    await plug();
    await putAndGet(100);
    assert.equal(phone.settingOf(1), '1');
    await stopFlow();
    assert.equal(phone.settingOf(1), '0');
  });

  it('list each OBEX interface', async () => {
    phone = await plugIn([server.port, server.port]);
    await flow.run('discover');
    const entry = (name, usbInterface) => ({
      transport: 'usb',
      address: '1d6b:0104/LAB0001',
      name,
      services: [],
      inRange: true,
      link: { transport: 'usb', usbId: '1d6b:0104', serialNumber: 'LAB0001', usbInterface },
    });
    const { payload } = await flow.out('found').next();
    assert.deepEqual(payload, [entry('Lab phone: OBEX', 0), entry('Lab phone: OBEX 2', 2)]);
  });
});
