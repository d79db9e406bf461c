import assert from 'node:assert/strict';
import { mkdirSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { getDefaultCard, listFolder } from '../../lib';
import { scratchFolder, seededBytes } from '../support/files';
import { startFlow, stopFlow } from '../support/flows';
import { libraryClient } from '../support/library';
import { startPair } from '../support/obex-flow';
import { isListening } from '../support/ports';
import { until } from '../support/wait';
import * as wire from '../support/wire';

const { packet, rawClient } = wire;

describe('obex-server-in', () => {
  let folder;
  beforeEach(() => (folder = scratchFolder()));
  afterEach(async () => {
    await stopFlow();
    await wire.closeAll();
  });
  const startInbox = (server = {}) => startPair({ server: { store: 'folder', folder, ...server } });
  const tree = (root = folder) => readdirSync(root, { recursive: true }).sort();

  it('emits one message of plain data for each object', async () => {
    const flow = await startPair();
    const sent = {
      time: '2026-01-31T12:00:00.000Z',
      description: 'Roof',
      count: 2,
      http: ['X: 1'],
      headers: [{ id: 0x30, value: 'mine' }],
    };
    await flow.put('DCIM/photo.jpg', seededBytes(200_000), { ...sent, appParams: [{ tag: 1, value: 258, size: 2 }] });
    const msg = await flow.received.next();
    assert.ok(msg.payload.equals(seededBytes(200_000)));
    assert.deepEqual(msg.obex, {
      ...sent,
      operation: 'put',
      name: 'photo.jpg',
      sentName: 'DCIM/photo.jpg',
      type: 'image/jpeg',
      length: 200_000,
      folder: '/',
      appParams: Buffer.of(1, 2, 1, 2),
      appTags: [{ tag: 1, value: Buffer.of(1, 2) }],
      peer: { transport: 'tcp', address: '127.0.0.1' },
    });
    assert.deepEqual(Object.keys(msg).sort(), ['_msgid', 'obex', 'payload']);
  });

  it('stores files without overwriting, under names that stay in the folder', async () => {
    const flow = await startInbox({ folder: path.join(folder, 'new', 'inbox') });
    for (const name of ['a.jpg', 'a.jpg', '../a.jpg', 'C:\\Photos\\b.jpg', '..']) await flow.put(name, name);
    await flow.put(undefined, 'card', { type: 'text/x-vcard' });
    const stored = flow.received.all.map(({ filename, payload }) => [
      path.basename(filename),
      readFileSync(filename, 'utf8'),
      payload,
    ]);
    assert.deepEqual(stored, [
      ['a.jpg', 'a.jpg', undefined],
      ['a (1).jpg', 'a.jpg', undefined],
      ['a (2).jpg', '../a.jpg', undefined],
      ['b.jpg', 'C:\\Photos\\b.jpg', undefined],
      ['unnamed.bin', '..', undefined],
      ['unnamed.vcf', 'card', undefined],
    ]);
    assert.equal(tree().length, 2 + stored.length);
  });

  for (const [how, end, code] of [
    ['aborted', (client) => client.send(packet(0xff)), 'OBEX_ABORTED'],
    ['cut', (client) => client.socket.destroy(), 'OBEX_LINK_LOST'],
    ['short', (client) => client.send(packet(0x82, wire.endOfBody())), 'OBEX_INCOMPLETE'],
    ['malformed', (client) => client.send([0x82, 0, 1]), 'OBEX_PROTOCOL'],
  ]) {
    it(`shows no file and emits no object for a transfer that is ${how}`, async () => {
      const flow = await startInbox();
      const client = await rawClient(flow.port);
      await client.ask(packet(0x02, wire.name('a.jpg'), wire.length(10), wire.body('half')));
      assert.deepEqual(
        tree().filter((name) => !name.startsWith('.obex-')),
        [],
      );
      end(client);
      const { error, obex } = await flow.errors.next();
      assert.deepEqual([error.code, obex.name, obex.peer.address], [code, 'a.jpg', '127.0.0.1']);
      assert.deepEqual([tree(), flow.received.all], [[], []]);
    });
  }

  it('refuses by name and by size, and says why on both sides', async () => {
    const flow = await startInbox({
      acceptNames: '*.jpg, log?.*',
      refuseNames: 'tmp*',
      maxSize: '10',
      service: 'file-transfer',
    });
    for (const name of ['a.JPG', 'log1.txt']) await flow.put(name);
    for (const name of ['a.jpg.exe', 'log12.txt', 'tmp.jpg'])
      await assert.rejects(flow.put(name), { code: 'OBEX_REFUSED' });
    await assert.rejects(flow.put('big.jpg', 'x'.repeat(11)), { code: 'OBEX_TOO_LARGE' });
    for (const destName of ['a.exe', 'a.exe/b.jpg/..']) {
      await assert.rejects(flow.put('a.JPG', '', { action: 'move', destName }), { code: 'OBEX_REFUSED' });
    }
    const reasons = flow.errors.all
      .filter(({ error }) => error.source.id === 'server')
      .map(({ error }) => error.message);
    assert.match(reasons.join('\n'), /"a.jpg.exe" is ruled out by "Accept names".*"Refuse names".*limit of 10/s);
    assert.deepEqual(tree(), ['a.JPG', 'log1.txt']);
  });

  it('lets a push client fetch the card, and read, list or change nothing', async () => {
    writeFileSync(path.join(folder, 'a.vcf'), 'private');
    const client = await libraryClient(await startInbox({ card: 'BEGIN:VCARD\nEND:VCARD' }));
    assert.equal(String(await getDefaultCard(client)), 'BEGIN:VCARD\r\nEND:VCARD\r\n');
    const attempts = [
      client.get({ name: 'a.vcf', type: 'text/x-vcard' }),
      listFolder(client),
      client.delete('a.vcf'),
      client.move('a.vcf', 'b'),
      client.changeFolder('x', { create: true }),
    ];
    await Promise.all(attempts.map((attempt) => assert.rejects(attempt, { responseCode: 0xc3 })));
    assert.deepEqual(tree(), ['a.vcf']);
  });

  it('replaces a file for a file-transfer client, but not for one that pushes', async () => {
    const flow = await startInbox({ service: 'file-transfer' });
    for (const text of ['first', 'second']) await flow.put('a.txt', text);
    await (await libraryClient(flow)).put({ name: 'a.txt', body: 'pushed' });
    assert.deepEqual(
      tree().map((name) => [name, readFileSync(path.join(folder, name), 'utf8')]),
      [
        ['a (1).txt', 'pushed'],
        ['a.txt', 'second'],
      ],
    );
  });

  it('lets nothing lead out of a shared folder', async () => {
    const [outside, shared] = [folder, path.join(folder, 'shared')];
    mkdirSync(shared);
    writeFileSync(path.join(outside, 'secret'), 'private');
    writeFileSync(path.join(shared, 'mine'), 'x');
    symlinkSync(outside, path.join(shared, 'door'));
    symlinkSync(path.join(outside, 'secret'), path.join(shared, 'window'));
    const client = await libraryClient(await startInbox({ service: 'file-transfer', folder: shared }), {
      service: 'file-transfer',
    });
    assert.deepEqual(
      (await listFolder(client)).map(({ name }) => name),
      ['mine'],
    );
    const refused = (error) => [0xc3, 0xc4].includes(error.responseCode);
    for (const name of [
      '../secret',
      '..\\secret',
      path.join(outside, 'secret'),
      'door/secret',
      'window',
      'door',
      '..',
      '.',
      '.obex-x',
    ]) {
      await assert.rejects(client.get({ name }), refused, `get ${name}`);
      await assert.rejects(client.delete(name), refused, `delete ${name}`);
      await assert.rejects(client.copy(name, 'copy'), refused, `copy ${name}`);
      await assert.rejects(client.move('mine', name), refused, `move to ${name}`);
      if (name !== '.') await assert.rejects(client.setPath({ name, create: true }), refused, `setpath ${name}`);
    }
    await client.put({ name: 'window', body: 'new' });
    assert.deepEqual(
      [readdirSync(outside), readFileSync(path.join(outside, 'secret'), 'utf8')],
      [['secret', 'shared'], 'private'],
    );
    assert.deepEqual(readdirSync(shared).sort(), ['door', 'mine', 'window', 'window (1)']);
  });

  it('fails on both sides once its folder has vanished', async () => {
    const flow = await startInbox();
    rmSync(folder, { recursive: true });
    await assert.rejects(flow.put('a.txt'), /refused/);
    assert.match((await flow.errors.next()).error.message, /Cannot store a file in .* does not exist/);
    assert.deepEqual(flow.received.all, []);
  });

  it('asks for its password, with a realm', async () => {
    const credentials = {
      server: { password: 'secret', userId: 'ann' },
      device: { password: 'secret', userId: 'ann' },
    };
    const flow = await startPair({ credentials, server: { realm: 'Gateway' }, device: { verifyPeer: true } });
    await flow.put('a.txt');
    assert.equal((await flow.received.next()).obex.userId, 'ann');
    await assert.rejects(libraryClient(flow), /password for "Gateway"/);
    await assert.rejects(libraryClient(flow, { auth: { password: 'guess' } }), { code: 'OBEX_AUTH' });
    assert.equal((await flow.errors.next()).error.code, 'OBEX_AUTH');
    assert.doesNotMatch(JSON.stringify([flow.received.all, flow.errors.all, flow.completed.all]), /secret/);
  });

  it('applies its Who, target checking and header mask', async () => {
    const server = { service: 'custom', who: 'METER', targetChecking: 'always', headerMask: 'name' };
    const flow = await startPair({ server, device: { target: 'METER' } });
    await flow.put('a', 'x', { description: 'masked' });
    const { obex } = await flow.received.next();
    assert.deepEqual([obex.target, obex.description], ['METER', undefined]);
    await assert.rejects(libraryClient(flow), { code: 'OBEX_NO_SERVICE' });
  });

  it('says that its port is in use, and listens once it is free', async () => {
    const { port } = await wire.tcpServer(() => {});
    const flow = await startFlow([{ id: 'server', type: 'obex-server-in', port }]);
    assert.equal((await flow.errors.next()).error.code, 'OBEX_IN_USE');
    await flow.status('server', /port is in use/);
    assert.ok(flow.node('server').log.calledWithMatch(/^Not listening.*port is in use/));
    await wire.closeAll();
    assert.equal(await flow.listening('server'), `127.0.0.1:${port}`);
  });

  for (const bad of [
    { port: 'http' },
    { store: 'cloud' },
    { maxSize: '5 MB' },
    { transport: 'fax' },
    { headerMask: 'colour' },
  ]) {
    it(`names the bad setting ${JSON.stringify(bad)}`, async () => {
      const { error } = await (
        await startFlow([{ id: 'server', type: 'obex-server-in', port: 0, ...bad }])
      ).errors.next();
      assert.equal(error.code, 'OBEX_BAD_SETTING');
      assert.ok(error.message.includes(`"${Object.keys(bad)[0]}"`), error.message);
    });
  }

  it('frees every port, socket, timer and unfinished file on a redeploy', async () => {
    const held = () => process.getActiveResourcesInfo().filter((kind) => /TCP|Timeout/.test(kind)).length;
    const before = await new Promise((resolve) => setImmediate(() => resolve(held())));
    const flow = await startInbox();
    await flow.put('a.txt');
    const client = await rawClient(flow.port);
    await client.ask(packet(0x02, wire.name('b.txt'), wire.body('half')));
    await stopFlow();
    assert.deepEqual([await isListening(flow.port), tree()], [false, ['a.txt']]);
    await client.closed();
    await until(() => held() <= before, 'handles to close', 1000);
  });

  it('logs the file that a deploy breaks off, though there is a Catch node', async () => {
    const flow = await startInbox();
    await (await rawClient(flow.port)).ask(packet(0x02, wire.name('b.txt'), wire.body('half')));
    const server = flow.node('server');
    await server.close();
    assert.ok(server.log.calledWithMatch(/b\.txt.*stopped|stopped.*b\.txt/));
  });

  it('keeps apart two files whose names differ only in what is dropped', async () => {
    const flow = await startInbox({ service: 'file-transfer' });
    for (const name of ['jan/r.csv', 'feb/r.csv']) await flow.put(name);
    assert.deepEqual(tree(), ['r (1).csv', 'r.csv']);
  });

  it('will not run with a user ID and no password', async () => {
    const credentials = { server: { userId: 'ann' } };
    const flow = await startFlow([{ id: 'server', type: 'obex-server-in', port: 0 }], { credentials });
    assert.match((await flow.errors.next()).error.message, /keeps nobody out/);
  });
});
