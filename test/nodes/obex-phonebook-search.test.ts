import assert from 'node:assert/strict';
import { decodeTags, listen, ObexServer } from '../../lib';
import { startFlow, stopFlow } from '../support/flows';

const PEOPLE = { 'Ann Lee': '+15550100', 'Bo Annersted': '+15550101', 'Zoë Müller': '+1 555 0102' };
const NAMES = Object.keys(PEOPLE);
const card = (name) => `BEGIN:VCARD\r\nVERSION:3.0\r\nFN:${name}\r\nTEL:${PEOPLE[name]}\r\nEND:VCARD\r\n`;
const listing = (names) => ({
  body: `<!DOCTYPE vcard-listing SYSTEM "x.dtd"><vCard-listing>${names.map((name) => `<card handle = "${NAMES.indexOf(name)}.vcf"/>`).join('')}</vCard-listing>`,
});

describe('obex-phonebook, searching', () => {
  let stopPhone;
  afterEach(async () => {
    await stopFlow();
    await stopPhone();
  });

  async function start(list, settings = {}, service = 'phonebook') {
    const types = [];
    const get = ({ name, type, appParams = Buffer.alloc(0), connection: { folder } }) => {
      types.push(type);
      const tags = new Map(decodeTags(appParams).map(({ tag, value }) => [tag, value]));
      if (folder === '/' && name === 'telecom/pb.vcf')
        return { body: tags.get(5)?.readUInt16BE() ? '' : NAMES.map(card).join('') };
      if (folder !== '/telecom/pb') return { code: 0xc6 };
      return type === 'x-bt/vcard' ? { body: card(NAMES[parseInt(name)]) } : list(String(tags.get(2)), tags.get(3)[0]);
    };
    const server = new ObexServer({ get, setPath() {} }, { targetChecking: 'none' });
    const listener = await listen(server, { port: 0 });
    stopPhone = () => Promise.all([listener.close(), server.close()]);
    const flow = await startFlow([
      { id: 'device', type: 'obex-device', port: listener.port, service },
      { id: 'book', type: 'obex-phonebook', device: 'device', ...settings },
    ]);
    const find = async (msg) => (await flow.run('book', msg)).payload.map(({ name }) => name);
    return { find, types };
  }

  it('asks the phone by name or by number, and fetches only the matches', async () => {
    const search = (text, field) =>
      listing(NAMES.filter((name) => (field ? PEOPLE[name] === text : name.startsWith(text))));
    const { find, types } = await start(search);
    assert.deepEqual(await find({ obex: { search: 'Ann' } }), ['Ann Lee']);
    assert.deepEqual(types, ['x-bt/vcard-listing', 'x-bt/vcard']);
    assert.deepEqual(await find({ obex: { search: '+1 (555) 0101' } }), ['Bo Annersted']);
    assert.deepEqual(await find({ obex: { search: 'Nobody' } }), []);
    assert.deepEqual(await find({}), NAMES);
  });

  for (const [quirk, list, service] of [
    ['ignores the search', () => listing(NAMES)],
    ['refuses to search', () => ({ code: 0xd1 })],
    ['speaks IrMC', undefined, 'sync'],
  ]) {
    it(`gives only the matches from a phone that ${quirk}`, async () => {
      const { find } = await start(list, { search: 'payload', searchType: 'msg' }, service);
      assert.deepEqual(await find({ payload: 'ann' }), ['Ann Lee', 'Bo Annersted']);
      assert.deepEqual(await find({ payload: 'ann', obex: { offset: 1 } }), ['Bo Annersted']);
      assert.deepEqual(await find({ payload: 'muller zoe' }), ['Zoë Müller']);
      assert.deepEqual(await find({ payload: 5550102 }), ['Zoë Müller']);
      await assert.rejects(find({ payload: ' ' }), /nothing to search for/);
    });
  }
});
