import assert from 'node:assert/strict';
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';
import { SerialPort } from 'serialport';
import { irda } from '../../lib/transports/irda';
import { serial } from '../../lib/transports/serial';
import { scratchFolder, seededBytes } from '../support/files';
import { startFlow, stopFlow } from '../support/flows';
import { openobexClient } from '../support/openobex';
import { until } from '../support/wait';

const run = promisify(execFile);
const options = { service: 'push', signal: new AbortController().signal };
const { LAB_HCI1 } = process.env;

describe("the guest's UART", () => {
  // ttyS1 carries the tests' output.
  const UART = '/dev/ttyS0';
  const raisedLines = () => /^0:.*/m.exec(readFileSync('/proc/tty/driver/serial', 'utf8'))[0].match(/RTS|DTR/g) ?? [];

  for (const [settings, raised] of [
    [{ dtr: false }, ['RTS']],
    [{ rts: false }, ['DTR']],
    [{ dtr: false, rts: false }, []],
    [{}, ['RTS', 'DTR']],
  ]) {
    it(`has [${raised}] up with ${JSON.stringify(settings)}`, async () => {
      const link = await serial.connect({ path: UART, ...settings }, options);
      const lines = raisedLines();
      await link.close();
      assert.deepEqual(lines, raised);
    });
  }

  it('keeps its low-latency flag, which infrared turns on while it has the port', async () => {
    const flag = () => (Number(readFileSync('/sys/class/tty/ttyS0/flags', 'utf8')) & 0x2000) !== 0;
    async function setFlag(lowLatency) {
      const port = await SerialPort.binding.open({ path: UART, baudRate: 9600 });
      await port.set({ dtr: true, rts: true, lowLatency });
      await port.close();
    }
    await setFlag(true);
    await (await serial.connect({ path: UART, dtr: false }, options)).close();
    await (await irda.listen({ path: UART }, options)).close();
    assert.equal(flag(), true);

    await setFlag(false);
    assert.equal(flag(), false);
    const listener = await irda.listen({ path: UART }, options);
    const meanwhile = flag();
    await listener.close();
    assert.deepEqual([meanwhile, flag()], [true, false]);
  });

  it('is refused to a user outside its group, with the way out', async () => {
    const script = `
      const { serial } = require(${JSON.stringify(require.resolve('../../lib/transports/serial'))});
      require('serialport');
      process.setgid('nogroup');
      process.setuid('nobody');
      serial.connect({ path: '${UART}' }, { signal: new AbortController().signal })
        .catch(({ code, message }) => console.log(code, message));`;
    assert.match((await run(process.execPath, ['-e', script])).stdout, /^OBEX_PERMISSION .*dialout/);
  });
});

describe('a server on a USB gadget port', () => {
  const HOST_PORT = '/dev/ttyACM0';
  afterEach(stopFlow);

  it('takes files from OpenOBEX and from this pack on the host side', async () => {
    const flow = await startFlow([
      { id: 'server', type: 'obex-server-in', transport: 'serial', path: '/dev/ttyGS0', wires: [['received']] },
      { id: 'device', type: 'obex-device', transport: 'serial', path: HOST_PORT },
      { id: 'put', type: 'obex-put', device: 'device', source: 'file' },
    ]);
    await flow.listening('server', 60_000);
    await run('stty', ['-F', HOST_PORT, 'raw', '-echo']);
    const filename = path.join(scratchFolder(), 'file.bin');
    const openobex = () => openobexClient('put', HOST_PORT, filename);
    const ours = () => flow.run('put', { filename }, 120_000);
    for (const [index, send] of [openobex, openobex, ours].entries()) {
      const bytes = seededBytes(200_000, index);
      writeFileSync(filename, bytes);
      await send();
      assert.ok((await flow.out('received').next()).payload.equals(bytes));
    }
  });
});

describe('the nodes on /dev/rfcomm0', () => {
  const PUSH_CHANNEL = '9';
  let folder, obexd, exited;
  before(async () => {
    folder = scratchFolder();
    obexd = spawn('/usr/libexec/bluetooth/obexd', ['-n', '-a', '-r', folder], { stdio: 'ignore' });
    exited = once(obexd, 'exit');
    const records = async () => (await run('sdptool', ['-i', 'hci0', 'search', '--bdaddr', LAB_HCI1, 'OPUSH'])).stdout;
    await until(async () => /Channel: 9/.test(await records().catch(() => '')), 'obexd to be ready', 60_000);
    await run('rfcomm', ['-i', 'hci0', 'bind', '0', LAB_HCI1, PUSH_CHANNEL]);
  });
  afterEach(stopFlow);
  after(async () => {
    obexd.kill();
    await exited;
    await run('rfcomm', ['release', '0']);
  });

  it('list it beside the other ports that exist', async () => {
    const flow = await startFlow([{ id: 'discover', type: 'obex-discover', transport: 'serial', wires: [['found']] }]);
    await flow.run('discover');
    const paths = (await flow.out('found').next()).payload.map(({ link }) => link.path);
    assert.deepEqual(paths, ['/dev/rfcomm0', '/dev/ttyACM0', '/dev/ttyGS0', '/dev/ttyS0', '/dev/ttyS1']);
  });

  it('push to obexd, on one connection after another', async () => {
    const flow = await startFlow([
      { id: 'device', type: 'obex-device', transport: 'serial', path: '/dev/rfcomm0' },
      { id: 'put', type: 'obex-put', device: 'device' },
      { id: 'disconnect', type: 'obex-connect', device: 'device', action: 'disconnect' },
    ]);
    for (const size of [300_000, 10, 1000]) {
      const [name, payload] = [`${size}.bin`, seededBytes(size)];
      await flow.run('put', { payload, obex: { name } }, 120_000);
      await flow.run('disconnect');
      assert.ok(readFileSync(path.join(folder, name)).equals(payload));
    }
  });
});
