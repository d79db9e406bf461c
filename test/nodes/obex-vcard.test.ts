import assert from 'node:assert/strict';
import { scratchFolder } from '../support/files';
import { startFlow, stopFlow } from '../support/flows';
import { startPair } from '../support/obex-flow';

const CARD = 'BEGIN:VCARD\r\nVERSION:2.1\r\nN:Lee;Ann;;;\r\nFN:Ann Lee\r\nEMAIL:a@x.org\r\nEND:VCARD\r\n';
const start = (settings = {}) => startFlow([{ id: 'vcard', type: 'obex-vcard', ...settings }]);

describe('obex-vcard', () => {
  afterEach(stopFlow);

  it('turns cards into contacts and back, in any property', async () => {
    const flow = await start({ property: 'a.card' });
    const { a } = await flow.run('vcard', { a: { card: Buffer.from(CARD) } });
    assert.deepEqual([a.card.length, a.card[0].name, a.card[0].emails[0].domain], [1, 'Ann Lee', 'x.org']);
    assert.equal((await flow.run('vcard', { a })).a.card, CARD);
  });

  it('writes the version that is set', async () => {
    const flow = await start({ version: '2.1' });
    assert.match((await flow.run('vcard', { payload: { name: 'Ann' } })).payload, /VERSION:2\.1/);
  });

  it('reads a sheet, and writes one under a name that fits', async () => {
    const flow = await start({ format: 'csv', separator: 'semicolon' });
    const read = await flow.run('vcard', { payload: Buffer.from('Name,Phone\nZoë,+4420\n', 'latin1') });
    const { payload, obex } = await flow.run('vcard', { payload: read.payload, obex: { name: 'Crew.vcf' } });
    assert.equal(payload, '\ufeff"Name";"Email";"Phone"\r\n"Zoë";"";"\'+4420"\r\n');
    assert.deepEqual(obex, { name: 'Crew.csv', type: 'text/csv' });
  });

  it('writes the rows of the core csv node, and warns of what has no place', async () => {
    const flow = await start();
    const { payload, leftOut } = await flow.run('vcard', {
      payload: [{ Name: 'Ann', Mobile: '07700 900123', Room: 4 }],
    });
    assert.match(payload, /FN:Ann\r\nTEL;TYPE=CELL:07700 900123\r\n/);
    assert.deepEqual(leftOut, ['columns.Room']);
    assert.ok(flow.node('vcard').warn.calledWithMatch(/not written: columns\.Room/));
  });

  it('tells of a broken card among good ones', async () => {
    const { payload, unreadable } = await (await start()).run('vcard', { payload: `BEGIN:VCARD\n${CARD}` });
    assert.deepEqual(
      [payload.length, unreadable],
      [1, [{ text: 'BEGIN:VCARD', line: 1, reason: 'The card has no "END:VCARD".' }]],
    );
  });

  it('fails where there is no card', async () => {
    const flow = await start();
    for (const payload of ['text', 'BEGIN:VCARD', 7, undefined, { a: 1 }]) {
      await assert.rejects(flow.run('vcard', { payload }), { code: 'OBEX_BAD_INPUT' });
    }
    await assert.rejects(flow.run('vcard', { obex: {}, filename: scratchFolder() }), { code: 'OBEX_STORAGE' });
  });

  it('feeds obex-put, and reads what obex-server-in stored, with no node between', async () => {
    const flow = await startPair({
      server: { store: 'folder', folder: scratchFolder(), wires: [['read']] },
      more: [
        { id: 'write', type: 'obex-vcard', wires: [['put']] },
        { id: 'read', type: 'obex-vcard', wires: [['parser']] },
        { id: 'parser', type: 'address-parser', wires: [['sender']] },
      ],
    });
    await flow.run('write', { payload: { name: 'Zoë', emails: ['z@x.org'] } });
    const { payload, obex } = await flow.out('sender').next();
    assert.deepEqual(
      [payload.alias, payload.domain, obex.name, obex.type],
      ['Zoë', 'x.org', 'contacts.vcf', 'text/x-vcard'],
    );
  });
});
