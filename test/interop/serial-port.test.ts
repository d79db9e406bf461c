import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { realpathSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { openPort } from '../../lib/transports/serial/port/port';
import { seededBytes } from '../support/files';
import { ptyPair } from '../support/pty';
import { until } from '../support/wait';

describe('a serial port on a pty', () => {
  let cable;
  const ports = [];
  async function open(path) {
    ports.push(await openPort({ path, baud: 115200 }));
    return ports.at(-1);
  }
  beforeEach(async () => (cable = await ptyPair()));
  afterEach(async () => {
    await Promise.all(ports.splice(0).map((port) => port.close()));
    await cable.close();
  });

  function gather(port) {
    const chunks = [];
    port.on('data', (chunk) => chunks.push(chunk));
    return async (size) => {
      await until(() => chunks.reduce((sum, chunk) => sum + chunk.length, 0) >= size, `${size} bytes`);
      return Buffer.concat(chunks);
    };
  }

  it('carries long writes both ways at once', async () => {
    const [a, b] = [await open(cable.a), await open(cable.b)];
    const [there, back] = [seededBytes(500_000, 1), seededBytes(500_000, 2)];
    const [atA, atB] = [gather(a), gather(b)];
    a.write(there);
    b.write(back);
    assert.ok((await atB(there.length)).equals(there));
    assert.ok((await atA(back.length)).equals(back));
  });

  it('finishes a blocked write though a read began after it', async () => {
    const [a, b] = [await open(cable.a), await open(cable.b)];
    const bytes = seededBytes(500_000);
    a.write(bytes);
    a.resume();
    assert.ok((await gather(b)(bytes.length)).equals(bytes));
  });

  it('sends what is written before it closes', async () => {
    const [a, b] = [await open(cable.a), await open(cable.b)];
    const atB = gather(b);
    a.write('last words');
    await a.close();
    assert.equal(String(await atB(10)), 'last words');
  });

  it('changes speed', async () => {
    await (await open(cable.a)).setBaud(19200);
    assert.equal(execFileSync('stty', ['-F', cable.a, 'speed'], { encoding: 'utf8' }).trim(), '19200');
  });

  it('is locked until it is closed or destroyed', async () => {
    const first = await open(cable.a);
    await assert.rejects(open(cable.a), { code: 'OBEX_IN_USE' });
    await first.close();
    await once((await open(cable.a)).destroy(), 'close');
    await open(cable.a);
  });

  it("leaves the holder's settings alone when it is refused, also to another program", async () => {
    const flowControl = () => /-?crtscts/.exec(execFileSync('stty', ['-aF', cable.a], { encoding: 'utf8' }))[0];
    const holder = await openPort({ path: cable.a, baud: 9600, rtscts: true });
    await assert.rejects(open(realpathSync(cable.a)), { code: 'OBEX_IN_USE' });
    assert.equal(flowControl(), 'crtscts');
    await holder.close();

    const program = spawn('flock', [cable.a, 'cat']);
    try {
      program.stdin.write('locked');
      await once(program.stdout, 'data');
      await assert.rejects(open(cable.a), { code: 'OBEX_IN_USE' });
      assert.equal(flowControl(), 'crtscts');
    } finally {
      program.stdin.end();
      await once(program, 'exit');
    }
    await open(cable.a);
  });

  it('frees the lock though the far end takes nothing', async () => {
    const port = await open(cable.a);
    port.write(seededBytes(1_000_000));
    await port.close();
    await open(cable.a);
  });

  for (const when of ['before', 'during']) {
    it(`reports a cable pulled ${when} a read`, async () => {
      const port = await open(cable.a);
      const failed = once(port, 'error');
      if (when === 'during') port.resume();
      await cable.close();
      port.resume();
      assert.equal((await failed)[0].code, 'OBEX_LINK_LOST');
      await assert.rejects(port.drain(), { code: 'OBEX_LINK_LOST' });
    });
  }

  it('says when a port has no modem lines', async () => {
    await assert.rejects((await open(cable.a)).setLines({ dtr: false }), { code: 'OBEX_UNSUPPORTED' });
  });

  it('tells a missing port from what is no port', async () => {
    const file = path.join(cable.folder, 'file');
    await assert.rejects(open(file), { code: 'OBEX_NO_DEVICE' });
    writeFileSync(file, '');
    await assert.rejects(open(file), { code: 'OBEX_BAD_SETTING' });
    await assert.rejects(open(cable.folder), { code: 'OBEX_BAD_SETTING' });
  });
});
