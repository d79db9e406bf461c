import assert from 'node:assert/strict';
import { execFile, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import { promisify } from 'node:util';
import { openPort } from '../../lib/transports/serial/port/port';
import { scratchFolder, seededBytes } from '../support/files';
import { startFlow, stopFlow } from '../support/flows';
import { PHONES, scriptedModem } from '../support/modem';
import { openobexClient, openobexPeer, openobexServer } from '../support/openobex';
import { ptyPair } from '../support/pty';
import { until } from '../support/wait';

const run = promisify(execFile);

describe('the nodes on a serial cable', () => {
  let cable, folder;
  const cleanUps = [];
  beforeEach(async () => {
    cable = await ptyPair();
    folder = scratchFolder();
  });
  afterEach(async () => {
    await stopFlow();
    for (const cleanUp of cleanUps.splice(0).reverse()) await cleanUp();
    await cable.close();
  });

  const startClient = (settings = {}) =>
    startFlow([
      { id: 'device', type: 'obex-device', transport: 'serial', path: cable.a, ...settings },
      { id: 'put', type: 'obex-put', device: 'device' },
      { id: 'get', type: 'obex-get', device: 'device', wires: [['got']] },
      { id: 'disconnect', type: 'obex-connect', device: 'device', action: 'disconnect' },
    ]);

  async function putAndGet(flow, size) {
    const [name, payload] = [`${size}.bin`, seededBytes(size, size)];
    await flow.run('put', { payload, obex: { name } });
    assert.ok(readFileSync(path.join(folder, name)).equals(payload), `put of ${size}`);
    await flow.run('get', { obex: { name } });
    assert.ok((await flow.out('got').next()).payload.equals(payload), `get of ${size}`);
  }

  async function open(end) {
    const port = await openPort({ path: end, baud: 115200 });
    cleanUps.push(() => port.close());
    return port;
  }

  describe('as a client of OpenOBEX', () => {
    function serveOnCable() {
      const child = spawn(openobexPeer(), ['serve', cable.b, folder], { stdio: 'inherit' });
      const exited = once(child, 'exit');
      cleanUps.push(() => (child.kill(), exited));
    }

    for (const handshake of ['none', 'auto']) {
      it(`put and get, on one connection after another (handshake ${handshake})`, async () => {
        serveOnCable();
        const flow = await startClient({ handshake });
        for (const size of [1, 23_040, 1_000_000]) await putAndGet(flow, size);
        await flow.run('disconnect');
        await putAndGet(flow, 5000);
      });
    }

    it('fail when the cable is pulled, and work once it is back', async () => {
      const far = await open(cable.b);
      const flow = await startClient();
      const failed = assert.rejects(putAndGet(flow, 100), { code: 'OBEX_LINK_LOST', message: /serial port/ });
      await once(far, 'data');
      await cable.close();
      await failed;
      await assert.rejects(putAndGet(flow, 100), { code: 'OBEX_NO_DEVICE' });
      cable = await ptyPair(cable.folder);
      serveOnCable();
      await putAndGet(flow, 100);
    });

    it('apply the line settings', async () => {
      serveOnCable();
      await putAndGet(await startClient({ baud: '9600', flowControl: 'rtscts' }), 10_000);
      assert.match((await run('stty', ['-aF', cable.a])).stdout, /speed 9600 baud[^]* hupcl [^]* crtscts/);
    });

    it('leave alone a port that is set not to hang up', async () => {
      serveOnCable();
      await run('stty', ['-F', cable.a, '-hupcl']);
      await putAndGet(await startClient({ hangUp: false }), 10);
      assert.match((await run('stty', ['-aF', cable.a])).stdout, / -hupcl /);
    });
  });

  describe('as a client of a scripted modem in front of OpenOBEX', () => {
    /** The phone misses what arrives while `understands` gives false. */
    async function plugIn(script, understands = () => true) {
      const server = await openobexServer(folder);
      const socket = net.connect(server.port, '127.0.0.1');
      cleanUps.push(server.stop, () => socket.destroy());
      const port = await open(cable.b);
      const line = {
        write: (bytes) => port.write(bytes),
        on: (event, listener) => port.on(event, (bytes) => (event !== 'data' || understands()) && listener(bytes)),
      };
      return scriptedModem(line, script, async (packet) => {
        socket.write(packet);
        let reply = Buffer.alloc(0);
        while (reply.length < 3 || reply.length < reply.readUInt16BE(1)) {
          reply = Buffer.concat([reply, socket.read() ?? (await once(socket, 'readable'), Buffer.alloc(0))]);
        }
        return reply;
      });
    }

    const cases = [
      ...Object.keys(PHONES).map((vendor) => [vendor, vendor, 'at']),
      ['auto', 'ericsson', 'at'],
      ['auto', 'motorola', 'obex'],
      ['auto', 'siemens', 'obex'],
    ];
    for (const [handshake, vendor, mode] of cases) {
      it(`switch with ${handshake} (${vendor} phone in ${mode} mode), and go back to AT mode on a redeploy`, async () => {
        const modem = await plugIn({ ...PHONES[vendor], mode });
        await putAndGet(await startClient({ handshake }), 50_000);
        assert.equal(modem.mode, 'obex');
        await stopFlow();
        await open(cable.a);
        await until(() => modem.mode === 'at', 'AT mode');
      });
    }

    for (const [settings, target] of [
      [{ service: 'file-transfer' }, '6b01cb31410611d49a770050da3f471f'],
      [{ target: 'OWN' }, Buffer.from('OWN').toString('hex')],
    ]) {
      it(`connect to a Gigaset with the Target ${target}, given ${JSON.stringify(settings)}`, async () => {
        const answers = { ...PHONES.siemens.answers, 'AT+CGMI': 'Gigaset\r\n\r\nOK' };
        const modem = await plugIn({ ...PHONES.siemens, answers });
        await putAndGet(await startClient({ handshake: 'auto', ...settings }), 100);
        assert.match(
          modem.packets.find(([opcode]) => opcode === 0x80).toString('hex', 7),
          new RegExp(`^46....${target}`),
        );
      });
    }

    it('find a phone at 19200 when no speed is set', async () => {
      const speed = () => execFileSync('stty', ['-F', cable.a, 'speed'], { encoding: 'utf8' }).trim();
      const modem = await plugIn(PHONES.ericsson, () => speed() === '19200');
      await putAndGet(await startClient({ handshake: 'auto' }), 10_000);
      assert.ok(modem.packets.every(({ length }) => length <= 2 * 1920));
    });

    it('free the port when the phone refuses', async () => {
      await plugIn(PHONES.ericsson);
      await assert.rejects(putAndGet(await startClient({ handshake: 'motorola' }), 1), { code: 'OBEX_HANDSHAKE' });
      await open(cable.a);
    });

    it('free the port on a redeploy in the middle of the handshake', async () => {
      const modem = await plugIn(PHONES.ericsson);
      const flow = await startClient({ handshake: 'ericsson' });
      flow.node('put').receive({ payload: 'text', obex: { name: 'a.txt' } });
      await until(() => modem.mode === 'obex', 'OBEX mode');
      await stopFlow();
      await open(cable.a);
      await until(() => modem.mode === 'at', 'AT mode');
    });
  });

  describe('as a server', () => {
    async function startServer(settings = {}) {
      const server = {
        id: 'server',
        type: 'obex-server-in',
        transport: 'serial',
        path: cable.a,
        wires: [['received']],
      };
      const flow = await startFlow([{ ...server, ...settings }]);
      assert.equal(await flow.listening('server'), cable.a);
      return flow;
    }

    const openobex = (file) => openobexClient('put', cable.b, file);
    // obexftp's exit status does not tell success from failure.
    const obexftp = (args, cwd = folder) => run('obexftp', ['-t', cable.b, ...args], { cwd }).catch((error) => error);
    const obexftpPush = (file) => obexftp(['-U', 'none', '-H', '-S', '-p', path.basename(file)]);

    async function receives(flow, send, size) {
      const [name, bytes] = [`${size}.bin`, seededBytes(size, size)];
      writeFileSync(path.join(folder, name), bytes);
      await send(path.join(folder, name));
      const { payload, obex } = await flow.out('received').next();
      assert.ok(payload.equals(bytes), `${size} bytes`);
      assert.deepEqual([obex.name, obex.peer], [name, { transport: 'serial', address: cable.a }]);
    }

    it('take files from OpenOBEX and from obexftp, one connection after another', async () => {
      const flow = await startServer();
      for (const size of [1, 70_000, 1_000_000]) await receives(flow, openobex, size);
      for (const size of [2, 70_001]) await receives(flow, obexftpPush, size);
    });

    it('let obexftp list and fetch', async () => {
      // On a cable, obexftp 0.24 cannot read a reply of over 500 bytes, not even from OpenOBEX.
      const [bytes, downloads] = [seededBytes(450), scratchFolder()];
      writeFileSync(path.join(folder, 'log.bin'), bytes);
      await startServer({ service: 'file-transfer', store: 'folder', folder });
      const { stdout } = await obexftp(['-l', '-g', 'log.bin'], downloads);
      assert.match(stdout, /<file name="log.bin"/);
      assert.ok(readFileSync(path.join(downloads, 'log.bin')).equals(bytes));
    });

    for (const [what, junk] of Object.entries({
      noise: seededBytes(300, 'noise'),
      "a modem manager's commands": Buffer.from('AT\rAT\rAT+GCAP\r'),
      'half a packet': Buffer.from('020400480300abcd', 'hex'),
    })) {
      it(`find their feet after ${what}`, async () => {
        const flow = await startServer();
        const far = await open(cable.b);
        far.write(junk);
        await far.close();
        await receives(flow, openobex, 5000);
        assert.equal(flow.out('received').all.length, 1);
      });
    }

    it('serve this pack as a client, whose handshake finds nothing to switch', async () => {
      const flow = await startFlow([
        { id: 'server', type: 'obex-server-in', transport: 'serial', path: cable.a, wires: [['received']] },
        { id: 'device', type: 'obex-device', transport: 'serial', path: cable.b, handshake: 'auto' },
        { id: 'put', type: 'obex-put', device: 'device', source: 'file' },
      ]);
      await flow.listening('server');
      await receives(flow, (filename) => flow.run('put', { filename }), 100_000);
    });

    it('listen again when the port comes back', async () => {
      const flow = await startServer();
      const listens = () => flow.statuses('server').filter(({ text }) => /^listening/.test(text)).length;
      await cable.close();
      await flow.status('server', /serial port/);
      const before = listens();
      cable = await ptyPair(cable.folder);
      await until(() => listens() > before, 'the server to listen again');
      await receives(flow, openobex, 5000);
    });

    it('free the port on each redeploy', async () => {
      for (let round = 1; round <= 5; round++) {
        await receives(await startServer(), openobex, round);
        await stopFlow();
        await (await open(cable.a)).close();
      }
    });
  });
});
