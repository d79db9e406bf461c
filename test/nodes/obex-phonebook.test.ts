import assert from 'node:assert/strict';
import { listen } from '../../lib/gateway/server/listen';
import { refusal } from '../../lib/obex/server/options';
import { ObexServer } from '../../lib/obex/server/server';
import { decodeTags, encodeTags, findTag } from '../../lib/obex/wire/tags';
import { startFlow, stopFlow } from '../support/flows';
import { freePort } from '../support/ports';

const NAMES = Array.from({ length: 25 }, (_, n) => `Person ${n}`);
const cards = (names) => names.map((name) => `BEGIN:VCARD\r\nFN:${name}\r\nEND:VCARD\r\n`).join('');
const sized = {
  body: '',
  appParams: encodeTags([
    { tag: 8, value: NAMES.length, size: 2 },
    { tag: 9, value: 3 },
  ]),
};
const page = (offset, count) => ({ body: cards(NAMES.slice(offset, offset + count)) });
const refuse = (code) => Promise.reject(refusal(code, 'No.'));
const faithful = ({ offset, count }) => (count === 0 ? sized : page(offset, count));

describe('obex-phonebook', () => {
  let stopPhone;
  afterEach(async () => {
    await stopFlow();
    await stopPhone();
  });

  /** A phone whose quirks `answer` plays. The lab tests meet a real server. */
  async function start(answer, { service = 'phonebook', connect = undefined, ...settings } = {}) {
    const requests = [];
    const get = ({ name, type, appParams = Buffer.alloc(0) }) => {
      const [count, offset, selector] = [4, 5, 6].map((tag) => findTag(decodeTags(appParams), tag));
      requests.push({ name, type, count: count?.readUInt16BE(), offset: offset?.readUInt16BE(), selector });
      return answer(requests.at(-1));
    };
    const server = new ObexServer({ get, connect }, { targetChecking: 'none' });
    const port = await freePort();
    const listener = await listen(server, { port });
    stopPhone = () => Promise.all([listener.close(), server.close()]);
    const flow = await startFlow([
      { id: 'device', type: 'obex-device', port, service },
      { id: 'book', type: 'obex-phonebook', device: 'device', pageSize: '10', ...settings },
    ]);
    const pull = async (obex = {}) => {
      const msg = await flow.run('book', { obex });
      return { ...msg, names: msg.payload.map(({ name }) => name) };
    };
    return { pull, requests };
  }

  it('asks for the size, then for each page', async () => {
    const { pull, requests } = await start(faithful);
    const { names, obex } = await pull();
    assert.deepEqual([names, obex.total, obex.newMissedCalls, obex.book], [NAMES, 25, 3, 'pb']);
    assert.deepEqual(
      requests.map(({ offset, count }) => [offset, count]),
      [
        [undefined, 0],
        [0, 10],
        [10, 10],
        [20, 5],
      ],
    );
    assert.ok(requests.every(({ name, type }) => name === 'telecom/pb.vcf' && type === 'x-bt/phonebook'));
  });

  it('takes the book and range from the message, unless the node has them', async () => {
    const { pull, requests } = await start(faithful, { limit: 2, photos: false });
    const { names, obex } = await pull({ book: 'sim/mch', offset: 4, limit: 9 });
    assert.deepEqual([names, obex.total], [NAMES.slice(4, 6), 25]);
    assert.deepEqual(
      [requests[1].name, requests[1].selector.toString('hex')],
      ['SIM1/telecom/mch.vcf', '000000001ffffff7'],
    );
    await assert.rejects(pull({ book: '../x' }), { code: 'OBEX_BAD_SETTING' });
  });

  const PHONES = {
    'refuses to give the size': ({ offset, count }) => (count === 0 ? refuse(0xc0) : page(offset, count)),
    'gives short pages': ({ offset, count }) => faithful({ offset, count: Math.min(count, 3) }),
    'knows no paging': () => page(0, 25),
  };
  for (const [quirk, answer] of Object.entries(PHONES)) {
    it(`gets each entry once from a phone that ${quirk}`, async () => {
      const { pull } = await start(answer);
      const { names, obex } = await pull();
      assert.deepEqual([names, obex.total], [NAMES, 25]);
      assert.deepEqual((await pull({ offset: 7, limit: 4 })).names, NAMES.slice(7, 11));
    });
  }

  for (const empty of [[3], [9], [0, 1, 24], [8, 9, 10, 11], [10, 11, 12, 13, 14, 15, 16, 17, 18, 19]]) {
    for (const most of [10, 6]) {
      it(`gets each entry once when slots ${empty} are empty, and a page holds ${most}`, async () => {
        const filled = (names) => names.filter((name) => !empty.includes(NAMES.indexOf(name)));
        const { pull } = await start(({ offset, count }) =>
          count === 0 ? sized : { body: cards(filled(NAMES.slice(offset, offset + count)).slice(0, most)) },
        );
        assert.deepEqual((await pull()).names, filled(NAMES));
        assert.deepEqual((await pull({ offset: 2, limit: 12 })).names, filled(NAMES.slice(2, 14)));
      });
    }
  }

  it('fails rather than repeat a page', async () => {
    const { pull } = await start(({ count }) => faithful({ offset: 0, count }));
    await assert.rejects(pull(), { code: 'OBEX_PROTOCOL', message: /Page size/ });
  });

  it('takes an empty body for no entries', async () => {
    const { names, obex } = await (await start(() => ({ body: '' }))).pull();
    assert.deepEqual([names, obex.total], [[], 0]);
  });

  for (const [code, message] of [
    [0xc3, /Allow access to contacts/],
    [0xd3, /unlocked once/],
  ]) {
    it(`explains the refusal ${code.toString(16)}`, async () => {
      await assert.rejects((await start(() => refuse(code))).pull(), { message });
    });
  }

  it('tells denied access from a locked phone, and a SIM that is not shared from a wrong service', async () => {
    let denied = true;
    const { pull } = await start(() => ({ code: 0xc6 }), { connect: () => (denied ? { code: 0xd3 } : undefined) });
    await assert.rejects(pull(), { message: /^(?!.*lock).*Allow access to contacts/ });
    denied = false;
    await assert.rejects(pull({ book: 'sim/pb' }), { message: /^(?!.*push).*do not share the SIM/ });
  });

  it('pulls by IrMC in one request, and tells of a broken card', async () => {
    const { pull, requests } = await start(() => ({ body: `BEGIN:VCARD\r\n${cards(NAMES)}` }), { service: 'sync' });
    const { names, obex, unreadable } = await pull({ book: 'ich' });
    assert.deepEqual([names, obex.total, unreadable.length], [NAMES, 26, 1]);
    assert.deepEqual(
      requests.map(({ name, type }) => [name, type]),
      [['telecom/ich.vcf', undefined]],
    );
  });

  it('suggests the phonebook service where push is refused', async () => {
    await assert.rejects((await start(() => refuse(0xc0), { service: 'push' })).pull(), {
      message: /Service to Phonebook Access/,
    });
  });
});
