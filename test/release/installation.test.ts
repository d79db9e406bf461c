// A Node-RED folder as the release left it: flows with only the released properties, credentials, and an inbox.
import assert from 'node:assert/strict';
import { copyFileSync, linkSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { connect } from '../../lib';
import { scratchFolder } from '../support/files';
import { freePort, waitForPort } from '../support/ports';
import { onTab } from '../support/probe-flow';
import { startTapped } from '../support/tapped';
import { until } from '../support/wait';
import released from './fixtures/nodes.json';

const RECEIPT = path.join(__dirname, 'fixtures/receipt.json');
const LOGIN = { userId: 'ann', password: 'secret' };

describe('an installation of the release, after the upgrade', function () {
  this.timeout(180_000);
  const [inbox, linkedInbox, share] = [scratchFolder(), scratchFolder(), scratchFolder()];
  const working = (folder, digit, kind) =>
    path.join(folder, `.obex-${digit.repeat(8)}-0000-4000-8000-000000000000.${kind}`);
  const ports = {};
  let red;

  before(async () => {
    for (const [folder, digit] of [
      [inbox, '1'],
      [linkedInbox, '3'],
    ]) {
      writeFileSync(path.join(folder, 'pump.csv'), '1,2\n');
      copyFileSync(RECEIPT, working(folder, digit, 'json'));
    }
    // One file replaced another, one was cut short, and one has its name but is still a part too.
    writeFileSync(working(inbox, '1', 'old'), 'replaced');
    writeFileSync(working(inbox, '2', 'part'), 'cut short');
    linkSync(path.join(linkedInbox, 'pump.csv'), working(linkedInbox, '3', 'part'));
    writeFileSync(path.join(share, 'a.txt'), 'abc');

    for (const name of ['inbox', 'linked', 'share']) ports[name] = await freePort();
    const saved = (type, id, own) => ({ ...released[type].defaults, type, id, wires: [[`${id}-out`]], ...own });
    const server = (id, folder, own?) =>
      saved('obex-server-in', id, { port: String(ports[id]), store: 'folder', folder, ...own });
    const nodes = [
      server('inbox', inbox),
      server('linked', linkedInbox),
      server('share', share, { service: 'file-transfer' }),
      saved('obex-device', 'device', { port: String(ports.share), service: 'file-transfer', wires: undefined }),
      { id: 'button', type: 'inject', wires: [['get']] },
      saved('obex-get', 'get', { device: 'device' }),
      ...['inbox', 'linked', 'share', 'get'].map((id) => ({ id: `${id}-out`, type: 'debug' })),
    ];
    red = await startTapped(onTab(nodes), { credentials: { share: LOGIN, device: LOGIN } });
    for (const port of Object.values(ports)) await waitForPort(port);
  });
  after(() => red?.stop());

  for (const [id, folder] of [
    ['inbox', inbox],
    ['linked', linkedInbox],
  ]) {
    it(`announces the file of a version 1 receipt, and clears the working files (${id})`, async () => {
      const { filename, payload, obex } = await red.next(`${id}-out`);
      assert.deepEqual(
        [filename, payload, readFileSync(filename, 'utf8')],
        [path.join(folder, 'pump.csv'), undefined, '1,2\n'],
      );
      assert.deepEqual(obex, {
        ...obex,
        operation: 'put',
        recovered: true,
        name: 'pump.csv',
        sentName: 'Logs/pump.csv',
        type: 'text/csv',
        length: 4,
        time: '2026-01-31T12:00:00.000Z',
        description: 'Roof',
        appParams: Buffer.of(1, 1, 7),
        headers: [{ id: 0x70, value: Buffer.of(9) }],
        peer: { transport: 'tcp', address: '127.0.0.1' },
      });
      await until(() => !readdirSync(folder).some((name) => name.includes('-0000-4000-')), 'the working files to go');
    });
  }

  it('keeps the passwords of a server and a device', async () => {
    const link = { port: ports.share };
    await assert.rejects(connect(link), { code: 'OBEX_AUTH' });
    await (await connect(link, { auth: { ...LOGIN, verifyPeer: true } })).disconnect();
    await red.press('button', { obex: { name: 'a.txt' } });
    assert.deepEqual((await red.next('get-out')).payload, Buffer.from('abc'));
  });

  it('answers at the admin routes', async () => {
    async function post(route, body) {
      const request = { method: 'POST', headers: { 'content-type': 'application/json' }, body: JSON.stringify(body) };
      const response = await fetch(`${red.url}/${route}`, request);
      return { status: response.status, ...(await response.json()) };
    }
    const device = { id: 'device', settings: { port: ports.share, service: 'file-transfer' }, credentials: {} };
    const { status, peer, version, packetSize, who } = await post('obex/test', device);
    assert.deepEqual(
      [status, peer.address, version, packetSize > 254, who],
      [200, '127.0.0.1', '1.0', true, 'f9ec7bc4-953c-11d2-984e-525400dc9e09'],
    );
    const listing = await post('obex/list', { ...device, folder: '/' });
    assert.deepEqual(listing, {
      ...listing,
      folder: '/',
      entries: [{ name: 'a.txt', kind: 'file', size: 3 }],
      leftOut: 0,
    });
    const search = await post('obex/search', { settings: { transport: 'tcp' } });
    assert.deepEqual([search.status, search.failure.code], [400, 'OBEX_UNSUPPORTED']);
    const { addresses, errors } = await post('address-parser/preview', { settings: {}, text: 'Ann <ann@example.com>' });
    assert.deepEqual([addresses.map(({ alias, email }) => [alias, email]), errors], [[['Ann', 'ann@example.com']], []]);
  });
});
