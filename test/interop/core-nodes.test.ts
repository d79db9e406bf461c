// Each node, with its defaults, wired to the core nodes that a user would wire it to, in a real Node-RED.
import assert from 'node:assert/strict';
import { mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import mqtt from 'mqtt';
import { parseVCards } from '../../lib';
import { examplePeers } from '../support/example-peers';
import { scratchFolder, seededBytes } from '../support/files';
import { startMosquitto } from '../support/mosquitto';
import { freePort, waitForPort } from '../support/ports';
import { startTapped } from '../support/tapped';
import { until } from '../support/wait';
import { core, newNode, row, rowsOf } from '../support/wiring';

const FILES = {
  'a.csv': 'pump,bar\nä,2\n',
  'a.json': '{"bar":2}',
  'a.txt': 'one\ntwo',
  'a.jpg': seededBytes(70_000),
  'a.vcf': 'BEGIN:VCARD\r\nVERSION:3.0\r\nFN:Ann Lee\r\nEMAIL:ann@example.com\r\nEND:VCARD\r\n',
};
const bytesOf = (name) => Buffer.from(FILES[name]);

for (const isNew of [false, true]) {
  describe(`core nodes, wired to ${isNew ? 'new nodes' : 'saved nodes with no properties'}`, function () {
    this.timeout(180_000);
    const peers = examplePeers();
    const [local, watched, watchedCards, share] = Array.from({ length: 4 }, () => scratchFolder());
    const at = (name) => path.join(local, name);
    const ports = {};
    let red, phone, publisher;

    const ours = (type, own = {}) => ({ ...(isNew ? newNode(type) : { type }), ...own });
    const put = (own?) => ours('obex-put', { device: 'phone', ...own });
    const get = (own?) => ours('obex-get', { device: 'share', ...own });
    const device = (id, port, service) =>
      ours('obex-device', { id, transport: 'tcp', port, ...(service && { service }) });
    const server = (id, own?) =>
      ours('obex-server-in', { transport: 'tcp', port: (ports[id] ??= ports.spare.pop()), ...own });

    // A saved node keeps its released output, so a flow has to ask for text, or read the file, as it always had to.
    const SOURCES = {
      get: (_, asText) => [core.inject(), get(asText && !isNew && { output: 'text' })],
      memory: (id, asText) => [server(id, asText && !isNew && { output: 'text' })],
      inbox: (id, asText) => [
        server(id, { store: 'folder', folder: at(id) }),
        ...(isNew ? [] : [core.read(asText ? 'utf8' : '')]),
      ],
    };
    /** The file to give, the nodes after the source, and the payload at their end. */
    const SINKS = {
      csv: ['a.csv', () => [core.csv()], [{ pump: 'ä', bar: 2 }]],
      json: ['a.json', () => [core.json()], { bar: 2 }],
      template: ['a.txt', () => [core.template('{{obex.name}}: {{{payload}}}')], 'a.txt: one\ntwo'],
      'split-join': ['a.txt', () => [core.split(), core.template('<{{payload}}>'), core.join()], '<one>\n<two>'],
      debug: ['a.jpg', () => [], FILES['a.jpg']],
      'write-file': ['a.jpg', (id) => [core.write(at(`${id}.jpg`)), core.read('')], FILES['a.jpg']],
      mqtt: ['a.jpg', (id) => [core.mqttOut(id)], FILES['a.jpg']],
    };
    const PAIRS = Object.keys(SOURCES).flatMap((source) =>
      Object.keys(SINKS).map((sink) => [source, sink, `${source}-${sink}`]),
    );

    function pairRows([source, sink, id]) {
      const [name, after] = SINKS[sink];
      const nodes = [...SOURCES[source](id, name !== 'a.jpg'), ...after(id)];
      return sink === 'mqtt' ? [...row(`${id}-publish`, ...nodes), ...row(id, core.mqttIn(id))] : row(id, ...nodes);
    }

    const otherRows = () => [
      row('watch', core.watch(watched), put()),
      row('local-file', core.inject(), put({ filename: at('a.jpg') })),
      row('read', core.inject(), core.read(), put()),
      row('lines', core.inject(), core.read('lines'), core.join(), put()),
      row('pieces', core.inject(), core.read('lines'), put()),
      row('write', core.inject(), core.write(at('note.txt')), put()),
      row('csv', core.inject(), core.csv(), put({ remoteName: 'out.csv' })),
      row('json', core.inject(), core.json(), put({ remoteName: 'out.json' })),
      row('report', core.inject(), get(), core.template('<p>{{obex.name}}</p>'), core.rename('report.html'), put()),
      row('mqtt', core.mqttIn('to-phone'), put({ remoteName: 'topic', remoteNameType: 'msg' })),
      row('post', core.httpIn('/post', 'post'), put({ remoteName: 'posted.jpg' }), core.httpResponse()),
      row('upload', core.httpIn('/upload', 'post', { upload: true }), put(), core.httpResponse()),
      row(
        'download',
        core.httpIn('/download', 'get'),
        get({ remoteName: 'payload.name', remoteNameType: 'msg' }),
        core.httpResponse(),
      ),
      row(
        'all',
        core.inject(),
        ours('obex-setpath', { device: 'share', path: 'sub' }),
        get({ action: 'list' }),
        core.split(),
        get(),
        core.join(),
      ),
      row('listing', core.inject(), get({ action: 'list', remoteFolder: 'sub' }), core.csv()),
      row('connect', core.inject(), core.read(), ours('obex-connect', { device: 'phone' }), put()),
      row(
        'serve',
        server('serve', { service: 'file-transfer', reply: 'flow' }),
        { ...core.read(''), filename: at('a.jpg'), filenameType: 'str' },
        ours('obex-server-out'),
      ),
      row('cards', core.inject(), core.read(), ours('obex-vcard'), core.split(), core.template('{{payload.name}}')),
      row('watched-cards', core.watch(watchedCards), core.read(), ours('obex-vcard'), core.json()),
      row(
        'inbox-cards',
        server('inbox-cards', { store: 'folder', folder: at('cards') }),
        ours('obex-vcard'),
        core.split(),
      ),
      row('sheet', core.inject(), core.csv(), ours('obex-vcard'), put()),
      row(
        'book',
        core.inject(),
        ours('obex-phonebook', { device: 'old-phone' }),
        core.split(),
        core.join(),
        ours('obex-vcard'),
        core.write(at('book.vcf')),
      ),
      row(
        'addresses',
        core.inject(),
        core.split(),
        ours('address-parser'),
        core.template('{{payload.domain}}'),
        core.join(),
      ),
      row('mqtt-address', core.mqttIn('address'), ours('address-parser'), core.json()),
      row('errors', { type: 'catch', scope: null }),
    ];

    before(async () => {
      mkdirSync(path.join(share, 'sub'));
      for (const [name, body] of Object.entries(FILES))
        for (const folder of [local, share]) writeFileSync(path.join(folder, name), body);
      for (const name of ['x', 'y']) writeFileSync(path.join(share, 'sub', name), name);
      const [broker, ...spare] = await Promise.all(Array.from({ length: 20 }, freePort));
      ports.spare = spare;
      peers.keep(await startMosquitto(broker));
      publisher = await mqtt.connectAsync({ host: '127.0.0.1', port: broker, reconnectPeriod: 0 });
      peers.keep({ close: () => publisher.endAsync(true) });
      phone = await peers.server({ port: 0 });
      const book = await peers.server(
        { port: 0 },
        { get: () => ({ body: FILES['a.vcf'] }) },
        { targetChecking: 'none' },
      );
      red = await startTapped([
        { id: 'tab', type: 'tab' },
        { id: 'broker', type: 'mqtt-broker', broker: '127.0.0.1', port: broker, protocolVersion: '4' },
        ...row('far', server('far', { service: 'file-transfer', store: 'folder', folder: share })),
        device('phone', phone.port),
        device('share', ports.far, 'file-transfer'),
        device('old-phone', book.port, 'sync'),
        ...PAIRS.flatMap(pairRows),
        ...otherRows().flat(),
      ]);
      for (const port of Object.values(ports).filter(Number.isInteger)) await waitForPort(port);
      await until(() => /Connected to broker/.test(red.log()), 'the broker');
    });
    const { result, run, errors } = rowsOf(() => red);
    afterEach(() => assert.deepEqual(errors(), []));
    after(async () => {
      await red?.stop();
      await peers.closeAll();
    });

    const push = async (id, name) => (await peers.client({ port: ports[id] })).put({ name, body: FILES[name] });
    const lastSent = () => Object.values(phone.received.at(-1));
    const sent = async (id, fields?) => (await run(id, fields), lastSent());
    /** As a careful writer does, so that a watch node sees it whole. */
    function drop(name, folder) {
      writeFileSync(at('dropped'), FILES[name]);
      renameSync(at('dropped'), path.join(folder, name));
    }

    for (const [source, sink, id] of PAIRS) {
      it(`${source} → ${sink}`, async () => {
        const [name, , expected] = SINKS[sink];
        await (source === 'get'
          ? red.press(sink === 'mqtt' ? `${id}-publish` : id, { obex: { name } })
          : push(id, name));
        assert.deepEqual(await result(id), expected);
      });
    }

    it('watch → put sends each file, and nothing for a folder or a removal', async () => {
      mkdirSync(path.join(watched, 'folder'));
      for (const [name, type] of [
        ['a.jpg', 'image/jpeg'],
        ['a.csv', 'text/csv'],
      ]) {
        drop(name, watched);
        await until(() => red.all('watch-out').some(({ obex }) => obex.name === name), name);
        assert.deepEqual(lastSent(), [name, type, bytesOf(name)]);
        rmSync(path.join(watched, name));
      }
    });

    it('inject → put sends its Local file', async () =>
      assert.deepEqual(await sent('local-file'), ['a.jpg', 'image/jpeg', FILES['a.jpg']]));

    it('read file → put, whole, joined, or by way of connect', async () => {
      for (const id of ['read', 'lines', 'connect'])
        assert.deepEqual(await sent(id, { filename: at('a.txt') }), ['a.txt', 'text/plain', bytesOf('a.txt')], id);
    });

    it('read file in lines → put warns', async () => {
      await run('pieces', { filename: at('a.txt') });
      await until(() => /Join them first/.test(red.log()), 'the warning');
    });

    it('write file, csv and json → put', async () => {
      assert.deepEqual(await sent('write', { payload: 'é' }), ['note.txt', 'text/plain', Buffer.from('é')]);
      assert.deepEqual(await sent('csv', { payload: [{ a: 1 }] }), ['out.csv', 'text/csv', Buffer.from('a\r\n1\r\n')]);
      for (const payload of [{ bar: 2 }, FILES['a.json']])
        assert.deepEqual(await sent('json', { payload }), ['out.json', 'application/json', bytesOf('a.json')]);
    });

    it('get → template → change → put', async () => {
      assert.deepEqual(await sent('report', { obex: { name: 'a.csv' } }), [
        'report.html',
        'text/html',
        Buffer.from('<p>a.csv</p>'),
      ]);
    });

    it('mqtt in → put', async () => {
      for (const name of ['a.jpg', 'a.json', 'a.csv']) {
        await publisher.publishAsync('to-phone', FILES[name], { qos: 2, retain: true });
        await result('mqtt');
        assert.deepEqual(phone.received.at(-1).body, bytesOf(name));
      }
    });

    it('http in → put, as a body or an upload', async () => {
      const headers = { 'content-type': 'image/jpeg' };
      await fetch(`${red.url}/post`, { method: 'POST', headers, body: FILES['a.jpg'] });
      assert.deepEqual(lastSent(), ['posted.jpg', 'image/jpeg', FILES['a.jpg']]);
      const body = new FormData();
      body.append('note', 'Roof');
      body.append('file', new Blob([FILES['a.jpg']]), 'Büro.jpg');
      await fetch(`${red.url}/upload`, { method: 'POST', body });
      assert.deepEqual(lastSent(), ['Büro.jpg', 'image/jpeg', FILES['a.jpg']]);
    });

    it('http in → get → http response', async () => {
      for (const name of ['a.jpg', 'a.csv']) {
        const response = await fetch(`${red.url}/download?name=${name}`);
        assert.deepEqual(Buffer.from(await response.arrayBuffer()), bytesOf(name));
        assert.doesNotMatch(response.headers.get('content-type'), /html/);
      }
    });

    it('setpath → list → split → get → join, and list → csv', async () => {
      assert.deepEqual((await run('all')).map(String).sort(), ['x', 'y']);
      assert.match(await run('listing'), /^name,kind,size,modified\r\n[xy],file,1,\d{4}-/);
    });

    it('server in → read file → server out', async () => {
      const client = await peers.client({ port: ports.serve });
      assert.deepEqual((await client.get({ name: 'a.jpg' })).body, FILES['a.jpg']);
    });

    it('read file, watch and an inbox → vcard → split, template and json', async () => {
      assert.equal(await run('cards', { filename: at('a.vcf') }), 'Ann Lee');
      drop('a.vcf', watchedCards);
      assert.equal(JSON.parse(await result('watched-cards'))[0].name, 'Ann Lee');
      await push('inbox-cards', 'a.vcf');
      assert.equal((await result('inbox-cards')).name, 'Ann Lee');
    });

    it('csv → vcard → put', async () => {
      const [name, type, body] = await sent('sheet', { payload: 'name,email\nAnn Lee,ann@example.com\n' });
      const [contact] = parseVCards(body);
      assert.deepEqual(
        [name, type, contact.name, contact.emails[0]?.value],
        ['contacts.vcf', 'text/x-vcard', 'Ann Lee', 'ann@example.com'],
      );
    });

    it('phonebook → split → join → vcard → write file', async () => {
      await run('book');
      assert.equal(parseVCards(readFileSync(at('book.vcf')))[0].name, 'Ann Lee');
    });

    it('split and mqtt in → address parser → template, join and json', async () => {
      assert.equal(
        await run('addresses', { payload: 'Ann <ann@example.com>\nbo@example.org' }),
        'example.com\nexample.org',
      );
      await publisher.publishAsync('address', 'Ann <ann@example.com>', { qos: 2, retain: true });
      assert.equal(JSON.parse(await result('mqtt-address')).alias, 'Ann');
    });
  });
}
