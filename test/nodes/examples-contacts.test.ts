// Each example is loaded as it is shipped. Only link fields and paths are changed: Bluetooth becomes loopback TCP.
import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import Papa from 'papaparse';
import { decodeTags, encodeTags } from '../../lib';
import { SERVICE_TARGETS } from '../../lib/services';
import { examplePeers } from '../support/example-peers';
import { startExample, tcp } from '../support/examples';
import { scratchFolder } from '../support/files';
import { stopFlow } from '../support/flows';
import { freePort } from '../support/ports';

const card = (...lines) => ['BEGIN:VCARD', 'VERSION:2.1', ...lines, 'END:VCARD', ''].join('\r\n');

describe('the examples for mail and contacts', () => {
  const peers = examplePeers();
  afterEach(async () => {
    await stopFlow();
    await peers.closeAll();
  });

  describe('Route mail by sender', () => {
    const OUTPUTS = ['known', 'robots', 'strangers', 'unreadable'];

    for (const [button, output, expected] of [
      ['from-colleague', 'known', { name: 'Jörg Müller' }],
      ['from-stranger', 'strangers', { email: 'offers@shop.example', alias: 'ann@example.com' }],
      ['from-robot', 'robots', { baseDomain: 'post.example' }],
      ['from-nobody', 'unreadable', { text: 'Mail Delivery System' }],
    ]) {
      it(`sends the mail ${button} to ${output}, with its text`, async () => {
        const flow = await startExample('Route mail by sender');
        flow.press(button);
        const { contact, address, payload } = await flow.out(output).next();
        const sender = contact ?? address;
        assert.deepEqual([sender, payload], [{ ...sender, ...expected }, 'The text of the mail.']);
        assert.equal(OUTPUTS.flatMap((key) => flow.out(key).all).length, 1);
      });
    }
  });

  describe('Route a contact, over TCP', () => {
    let flow, phone;
    beforeEach(async () => {
      const link = tcp(await freePort());
      flow = await startExample('Route a contact', { server: link });
      await flow.listening('server');
      phone = await peers.client(link);
    });
    const nextName = async (output) => (await flow.out(output).next()).payload.name;

    it('checks each card of a pushed file against the book', async () => {
      const cards = [
        card('FN;CHARSET=UTF-8;ENCODING=QUOTED-PRINTABLE:J=C3=B6rg', 'EMAIL:j@home.example', 'EMAIL:Joerg@Example.COM'),
        card('FN:Ann Lee', 'EMAIL:ann@example.com.shop.example'),
        card('FN:Annie', 'TEL:001 202 555 0143'),
      ];
      await phone.put({ name: 'Contacts.VCF', body: cards.join('') });
      assert.equal(await nextName('known'), 'Jörg');
      assert.equal(await nextName('new'), 'Ann Lee');
      assert.equal((await flow.out('known').next()).contact.name, 'Ann Lee');
      assert.deepEqual(flow.errors.all, []);
    });

    it('routes its sample', async () => {
      flow.press('sample');
      assert.equal(await nextName('known'), 'Ann Lee');
    });

    it('refuses other files, and reports a card that cannot be read', async () => {
      await assert.rejects(phone.put({ name: 'a.jpg', body: 'a' }), { code: 'OBEX_REFUSED' });
      assert.equal((await flow.out('failed').next()).error.code, 'OBEX_REFUSED');
      await phone.put({ name: 'a.vcf', body: 'not a card' });
      assert.equal((await flow.out('failed').next()).error.code, 'OBEX_BAD_INPUT');
    });
  });

  describe('Export a phonebook, over TCP', () => {
    const [MAX_COUNT, OFFSET, SIZE] = [4, 5, 8];

    async function exportBook(names) {
      function get({ name, appParams }) {
        assert.equal(name, 'telecom/pb.vcf');
        const number = (wanted) =>
          decodeTags(appParams)
            .find(({ tag }) => tag === wanted)
            ?.value.readUInt16BE() ?? 0;
        const page = names.slice(number(OFFSET), number(OFFSET) + number(MAX_COUNT));
        const body = page.map((text) => card(`FN;CHARSET=UTF-8:${text}`)).join('');
        return { body, appParams: encodeTags([{ tag: SIZE, value: names.length, size: 2 }]) };
      }
      const phone = await peers.server(tcp(0), { get }, { who: SERVICE_TARGETS.phonebook });
      const filename = path.join(scratchFolder(), 'phonebook.csv');
      writeFileSync(filename, 'the last export');
      const flow = await startExample('Export a phonebook', { device: tcp(phone.port), save: { filename } });
      flow.press('start');
      return { flow, saved: () => readFileSync(filename, 'utf8') };
    }

    it('saves every page as rows of a sheet', async () => {
      const names = Array.from({ length: 120 }, (_, index) => `Zoë ${index}`);
      const { flow, saved } = await exportBook(names);
      await flow.out('saved').next();
      const read = Papa.parse(saved(), { header: true, skipEmptyLines: true }).data.map(({ Name }) => Name);
      assert.deepEqual(read, names);
    });

    it('keeps the last export when the book is empty', async () => {
      const { flow, saved } = await exportBook([]);
      await flow.out('empty').next();
      assert.equal(saved(), 'the last export');
    });
  });
});
