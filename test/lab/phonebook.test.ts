import assert from 'node:assert/strict';
import { mkdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { openLink } from '../../lib/transports/registry';
import { formatVCards } from '../../lib/vcard/write';
import { scratchFolder } from '../support/files';
import { startFlow } from '../support/flows';
import { useBluetoothLab } from './support/bluetooth-flows';
import { eventually, isPublished, PHONE } from './support/bluez';
import { PATIENCE, start } from './support/programs';

const people = Array.from({ length: 230 }, (_, n) => ({
  name: `Zoë Müller ${n}`,
  phones: [{ value: `+1555${n}`, types: ['cell'] }],
  emails: [`zoe${n}@example.org`],
}));
const missedCall = { name: 'Ann', phones: ['+15550100'], call: { type: 'missed', time: '2026-01-31T08:15:00' } };
const BOOKS = { 'telecom/pb': people, 'telecom/mch': [missedCall], 'telecom/och': [], 'SIM1/telecom/pb': [people[7]] };

/** obexd reads each card with a parser of its own, from ~/phonebook, and writes it anew. */
async function startPhone(device, settings = {}) {
  const home = scratchFolder();
  for (const [book, contacts] of Object.entries(BOOKS)) {
    const folder = path.join(home, 'phonebook', book);
    mkdirSync(folder, { recursive: true });
    contacts.forEach((contact, n) =>
      writeFileSync(path.join(folder, `${n}.vcf`), formatVCards(contact, { version: '2.1' })),
    );
  }
  start('/usr/libexec/bluetooth/obexd', ['-n', '-r', home], { env: { ...process.env, HOME: home } });
  await eventually(async () => (await isPublished('112f')) && isPublished('1104'), "obexd's records");
  const flow = await startFlow([
    { id: 'device', type: 'obex-device', transport: 'bluetooth', address: PHONE, ...device },
    { id: 'book', type: 'obex-phonebook', device: 'device', ...settings },
  ]);
  return (obex = {}) => flow.run('book', { obex }, PATIENCE);
}

const namesOf = (contacts) => contacts.map(({ name }) => name);

describe('obex-phonebook against obexd', () => {
  useBluetoothLab();

  it('finds PBAP by SDP, and pulls every contact in pages, with the total', async () => {
    const pull = await startPhone({ service: 'phonebook' });
    const { payload, obex } = await pull();
    assert.equal(obex.total, people.length);
    assert.deepEqual(namesOf(payload), namesOf(people));
    assert.deepEqual(payload[229].phones, people[229].phones);
    assert.equal(payload[229].emails[0].domain, 'example.org');
  });

  it('pulls a part, a call list, an empty list and the SIM on channel 15', async () => {
    const pull = await startPhone({ service: 'phonebook', channel: 15 }, { pageSize: 2 });
    const part = await pull({ offset: 100, limit: 5 });
    assert.deepEqual([namesOf(part.payload), part.obex.total], [namesOf(people.slice(100, 105)), people.length]);
    assert.deepEqual((await pull({ book: 'mch' })).payload[0].call, missedCall.call);
    assert.deepEqual((await pull({ book: 'och' })).payload, []);
    assert.deepEqual(namesOf((await pull({ book: 'sim/pb' })).payload), [people[7].name]);
    await assert.rejects(pull({ book: 'fav' }), { code: 'OBEX_NOT_FOUND', message: /may not have this book/ });
  });

  it('searches by name and by number, and then pulls as before', async () => {
    const pull = await startPhone({ service: 'phonebook' });
    const link = await openLink(
      { transport: 'bluetooth', address: PHONE },
      { service: 'phonebook', signal: AbortSignal.timeout(PATIENCE) },
    );
    await link.close();
    assert.ok(link.features > 0, "obexd's record has features, so CONNECT tells it ours");
    const found = await pull({ search: 'Müller 22' });
    const expected = people.filter(({ name }) => name.includes('Müller 22'));
    assert.deepEqual([namesOf(found.payload).sort(), found.obex.total], [namesOf(expected).sort(), 11]);
    assert.deepEqual(namesOf((await pull({ search: '+1 555 177' })).payload), [people[177].name]);
    assert.deepEqual((await pull({ search: 'Nobody' })).payload, []);
    assert.deepEqual(namesOf((await pull({ limit: 1 })).payload), [people[0].name]);
  });

  it("pulls the contacts by IrMC, after the owner's empty card", async () => {
    const pull = await startPhone({ service: 'sync' });
    assert.deepEqual(namesOf((await pull()).payload), ['', ...namesOf(people)]);
  });
});
