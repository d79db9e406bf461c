// All of the release's examples, imported into one Node-RED. Only links and paths are changed: radios become loopback TCP.
import assert from 'node:assert/strict';
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { decodeTags, encodeTags, parseVCards } from '../../lib';
import { SERVICE_TARGETS } from '../../lib/services';
import { examplePeers } from '../support/example-peers';
import { scratchFolder, seededBytes } from '../support/files';
import { startMosquitto } from '../support/mosquitto';
import { freePort, waitForPort } from '../support/ports';
import { startTapped } from '../support/tapped';
import { until } from '../support/wait';

const FOLDER = path.join(__dirname, 'fixtures/examples');
const SAVED = readdirSync(FOLDER).flatMap((file) => JSON.parse(readFileSync(path.join(FOLDER, file), 'utf8')));
const SERVERS = ['receive', 'accept', 'serve', 'contact', 'beam', 'gateway', 'collector', 'camera'];

const card = (name, email) => `BEGIN:VCARD\r\nVERSION:2.1\r\nFN:${name}\r\nEMAIL:${email}\r\nEND:VCARD\r\n`;

function getPhonebook({ appParams }) {
  const number = (wanted) =>
    decodeTags(appParams)
      .find(({ tag }) => tag === wanted)
      ?.value.readUInt16BE() ?? 0;
  const page = ['Ann', 'Bo'].slice(number(5), number(5) + number(4)).map((name) => card(name, 'a@example.com'));
  return { body: page.join(''), appParams: encodeTags([{ tag: 8, value: 2, size: 2 }]) };
}

describe("the release's example flows, as they were saved", function () {
  this.timeout(180_000);
  const peers = examplePeers();
  const photo = seededBytes(200_000);
  const [userDir, camera, outbox] = [scratchFolder(), scratchFolder(), scratchFolder()];
  const ports = {};
  let red, phone, handheld, broker;
  const next = (id) => red.next(`obex-${id}`);
  const press = (id, fields?) => red.press(`obex-${id}`, fields);
  const push = async (server, name, body) => (await peers.client({ port: ports[server] })).put({ name, body });
  const read = (...steps) => readFileSync(path.join(userDir, ...steps));

  before(async () => {
    for (const name of [...SERVERS, 'broker']) ports[name] = await freePort();
    [phone, handheld] = [await peers.server({ port: 0 }), await peers.server({ port: 0 })];
    const book = await peers.server({ port: 0 }, { get: getPhonebook }, { who: SERVICE_TARGETS.phonebook });
    if (['/usr/sbin', ...process.env.PATH.split(path.delimiter)].some((bin) => existsSync(`${bin}/mosquitto`))) {
      broker = peers.keep(await startMosquitto(ports.broker));
    }
    const devicePorts = { ...ports, send: phone.port, beam: handheld.port, phonebook: book.port, mirror: ports.camera };
    const tcp = (port) => ({ transport: 'tcp', host: '127.0.0.1', port });
    const changes = ({ id, type, env }) => {
      const example = id.split('-')[1];
      if (type === 'obex-server-in') return tcp(ports[example]);
      if (type === 'obex-device') return tcp(devicePorts[example]);
      if (type === 'obex-discover') return { transport: 'tcp' };
      if (type === 'mqtt-broker') return { broker: '127.0.0.1', port: ports.broker, autoConnect: broker !== undefined };
      if (id === 'obex-gateway')
        return { env: env.map((item) => (item.name === 'OUTBOX' ? { ...item, value: outbox } : item)) };
    };
    const share = { ...tcp(ports.camera), service: 'file-transfer', store: 'folder', folder: camera };
    const nodes = SAVED.map((node) => ({ ...node, ...changes(node) }));
    red = await startTapped(
      [...nodes, { id: 'camera', type: 'obex-server-in', z: 'obex-mirror', x: 0, y: 0, wires: [], ...share }],
      { userDir },
    );
    for (const name of SERVERS) await waitForPort(ports[name]);
  });
  after(async () => {
    await red?.stop();
    await peers.closeAll();
  });

  it('Receive from a phone', async () => {
    await push('receive', 'a.jpg', photo);
    await push('receive', 'a.txt', 'text');
    const { payload, filename, obex } = await next('receive-picture');
    assert.deepEqual([payload, filename], [undefined, path.join(userDir, 'obex-inbox', 'a.jpg')]);
    assert.deepEqual(readFileSync(filename), photo);
    const peer = { ...obex.peer, transport: 'tcp', address: '127.0.0.1' };
    assert.deepEqual(obex, {
      ...obex,
      operation: 'put',
      name: 'a.jpg',
      type: 'image/jpeg',
      length: 200_000,
      folder: '/',
      peer,
    });
    assert.equal((await next('receive-other')).obex.name, 'a.txt');
  });

  it('Send to a phone', async () => {
    writeFileSync(path.join(userDir, 'photo.jpg'), photo);
    await press('send-check');
    assert.equal((await next('send-state')).obex.version, '1.0');
    await press('send-text');
    await press('send-file', { filename: path.join(userDir, 'photo.jpg') });
    for (const length of [19, 200_000]) {
      const { obex } = await next('send-sent');
      assert.deepEqual(obex, { ...obex, operation: 'put', code: 160, length });
    }
    assert.deepEqual(phone.received, [
      { name: 'hello.txt', type: 'text/plain', body: Buffer.from('Hello from Node-RED') },
      { name: 'photo.jpg', type: 'image/jpeg', body: photo },
    ]);
    await press('send-cancel');
    assert.equal((await next('send-state')).obex.aborted, false);
    await press('send-search');
    assert.equal((await next('send-failed')).error.code, 'OBEX_UNSUPPORTED');
  });

  it("Mirror a device's folder", async () => {
    mkdirSync(path.join(camera, 'DCIM/100'), { recursive: true });
    writeFileSync(path.join(camera, 'DCIM/a.jpg'), 'first');
    writeFileSync(path.join(camera, 'DCIM/100/a.jpg'), photo);
    await press('mirror-start');
    await Promise.all([next('mirror-copied'), next('mirror-copied')]);
    writeFileSync(path.join(camera, 'DCIM/100/a.jpg'), 'changed');
    await press('mirror-start');
    assert.equal((await next('mirror-copied')).obex.folder, '/DCIM/100');
    assert.deepEqual(
      ['a.jpg', '100/a.jpg'].map((name) => String(read('obex-mirror/DCIM', name))),
      ['first', 'changed'],
    );
  });

  it('Accept or refuse in the flow', async () => {
    await assert.rejects(push('accept', 'a.exe', 'MZ'), { code: 'OBEX_UNSUPPORTED_TYPE', message: /Only pictures/ });
    await assert.rejects(push('accept', 'b.jpg', Buffer.alloc(10_000_001)), { code: 'OBEX_TOO_LARGE' });
    await push('accept', 'c.jpg', photo);
    assert.equal(path.basename((await next('accept-kept')).filename), 'c.jpg');
    assert.deepEqual(read('obex-pictures/c.jpg'), photo);
  });

  it('Serve a GET from the flow', async () => {
    await press('serve-list-button');
    assert.deepEqual((await next('serve-listed')).payload, [{ name: 'readings.json', kind: 'file' }]);
    await press('serve-get-button');
    assert.equal(JSON.parse((await next('serve-fetched')).payload).celsius, 21.5);
  });

  it('Route mail by sender', async () => {
    for (const [button, output, sender] of [
      ['pump', 'alarms', { email: 'alarm@plant.example', alias: 'Pump 3', comment: 'do not reply' }],
      ['colleague', 'colleagues', { email: 'joerg@example.com', alias: 'Müller, Jörg' }],
      ['stranger', 'others', { email: 'offers@shop.example', alias: 'boss@example.com' }],
      ['nobody', 'unreadable', { text: 'Mail Delivery System' }],
    ]) {
      await press(`mail-from-${button}`);
      const msg = await next(`mail-${output}`);
      assert.deepEqual([msg.sender, msg.payload], [{ ...msg.sender, ...sender }, 'The text of the mail.']);
    }
  });

  it('Route a contact', async () => {
    await push('contact', 'a.vcf', card('Ann', 'ann@Example.com') + card('Eve', 'eve@shop.example'));
    assert.equal((await next('contact-colleagues')).payload.name, 'Ann');
    assert.equal((await next('contact-others')).payload.name, 'Eve');
    await assert.rejects(push('contact', 'a.jpg', 'a'), { code: 'OBEX_REFUSED' });
    assert.equal((await next('contact-failed')).error.code, 'OBEX_REFUSED');
  });

  it('Export a phonebook', async () => {
    await press('phonebook-start');
    await next('phonebook-saved');
    assert.deepEqual(
      parseVCards(read('phonebook.vcf')).map(({ name, version }) => `${name} ${version}`),
      ['Ann 3.0', 'Bo 3.0'],
    );
  });

  it('Beam by IrDA', async () => {
    await press('beam-card');
    await next('beam-sent');
    const [{ name, type, body }] = handheld.received;
    assert.deepEqual([name, type, parseVCards(body)[0].version], ['card.vcf', 'text/x-vcard', '2.1']);
    await push('beam', 'note.txt', 'Thanks');
    assert.deepEqual((await next('beam-received')).payload, Buffer.from('Thanks'));
  });

  it('Fleet gateway and Fleet collector', async function () {
    if (!broker) {
      console.log('Skipping the fleet examples: Mosquitto is not installed.');
      this.skip();
    }
    await until(() => red.log().split('Connected to broker').length > 2, 'both to reach the broker');
    await push('gateway', 'a.bin', photo);
    const { filename } = await next('collector-collected');
    assert.match(path.relative(userDir, filename), /obex-archive.gateway-1.[\da-f]{16}-a\.bin$/);
    assert.deepEqual(readFileSync(filename), photo);
    assert.equal(existsSync((await next('gateway-delivered')).filename), false);
  });
});
