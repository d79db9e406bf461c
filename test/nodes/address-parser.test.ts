import splitAndJoin from '@node-red/nodes/core/sequence/17-split.js';
import switchNode from '@node-red/nodes/core/function/10-switch.js';
import assert from 'node:assert/strict';
import { startFlow, stopFlow } from '../support/flows';

const parser = (settings) => ({ id: 'parser', type: 'address-parser', wires: [['good'], ['bad']], ...settings });

async function start(settings = {}, more = []) {
  const flow = await startFlow([parser(settings), ...more], { modules: [splitAndJoin, switchNode] });
  const next = (id) => async (msg?) => {
    if (msg) await flow.run('parser', msg);
    return flow.out(id).next();
  };
  return { ...flow, good: next('good'), bad: next('bad') };
}

describe('address-parser', () => {
  afterEach(stopFlow);

  it('gives the first address on output 1, and what was not one on output 2', async () => {
    const { good, bad } = await start();
    const { payload, topic } = await good({ payload: 'Ann <a@x.org> (hi), b@, c@x.org', topic: 'kept' });
    const address = { email: 'a@x.org', alias: 'Ann', comment: 'hi', local: 'a', domain: 'x.org', start: 5, end: 12 };
    assert.deepEqual([payload, topic], [{ ...address, repairs: [] }, 'kept']);
    assert.deepEqual((await bad()).payload, { text: 'b@', position: 21, reason: 'There is no domain after the "@".' });
  });

  it('reads one property and writes another, in lower case and without duplicates', async () => {
    const { good } = await start({
      property: 'header.to',
      resultProperty: 'mail.to',
      output: 'list',
      lowerCase: true,
      unique: true,
    });
    const to = {
      value: [
        { address: 'A@X.org', name: 'Ann' },
        { address: 'a@x.ORG', name: '' },
      ],
    };
    const { mail, payload } = await good({ header: { to }, payload: 'body' });
    assert.deepEqual(
      [mail.to.map(({ email, domain, alias }) => [email, domain, alias]), payload],
      [[['a@x.org', 'x.org', 'Ann']], 'body'],
    );
  });

  it('splits so that a switch routes by domain and a join gathers the rest', async () => {
    const rules = [{ t: 'eq', v: 'x.org', vt: 'str' }];
    const flow = await start({ output: 'split', wires: [['switch']] }, [
      { id: 'switch', type: 'switch', property: 'payload.domain', rules, repair: true, outputs: 1, wires: [['join']] },
      { id: 'join', type: 'join', mode: 'auto', wires: [['good']] },
    ]);
    const { payload } = await flow.good({ payload: 'a@x.org, b@y.org, c@x.org' });
    assert.deepEqual(
      payload.map(({ email }) => email),
      ['a@x.org', 'c@x.org'],
    );
  });

  it('splits into another property, inside an outer sequence', async () => {
    const join = { id: 'join', type: 'join', mode: 'auto', wires: [['good']] };
    const { good } = await start({ output: 'split', resultProperty: 'to', wires: [['join']] }, [join]);
    const parts = { id: 'outer', index: 0, count: 2 };
    const msg = await good({ payload: ['a@x.org', 'b@x.org'], parts });
    assert.deepEqual([msg.to.map(({ local }) => local), msg.parts], [['a', 'b'], parts]);
  });

  it('never takes a recipient for a broken sender', async () => {
    const flow = await start();
    assert.equal((await flow.bad({ payload: 'To: b@x.org\nFrom: root\n' })).payload.field, 'from');
    assert.equal((await flow.good({ payload: Buffer.from('To: b@x.org\nFrom: a@x.org\n') })).payload.email, 'a@x.org');
  });

  for (const [rules, payload] of [
    ['strict', 'a@x.org; b@x.org'],
    ['symbian', 'zoë@x.org'],
  ]) {
    it(`applies the ${rules} rules`, async () => {
      const { bad } = await start({ rules });
      assert.equal((await bad({ payload })).payload.text, payload);
    });
  }

  it('turns addresses back into a header', async () => {
    const { good } = await start({ resultProperty: 'to' });
    const payload = [
      { email: 'a@x.org', alias: 'Lee,\r\nBcc: e@y.org' },
      { email: 'z@x.org', alias: 'Zoë' },
    ];
    assert.equal((await good({ payload })).to, '"Lee, Bcc: e@y.org" <a@x.org>, =?UTF-8?B?Wm/Dqw==?= <z@x.org>');
  });

  it('tidies text into a header when told to format', async () => {
    const { good } = await start({ action: 'format' });
    assert.equal((await good({ payload: 'Lee, Ann <a@x.org>; b@x.org' })).payload, '"Lee, Ann" <a@x.org>, b@x.org');
  });

  it('lets no message vanish when there is no address', async () => {
    const { bad } = await start({ property: 'header.cc' });
    for (const msg of [{}, { header: { cc: 'undisclosed-recipients:;' } }, { header: { cc: [] } }]) {
      assert.equal((await bad(msg)).payload.reason, 'There is no address.');
    }
  });

  it('sends at most 100 errors for one message', async () => {
    const { bad } = await start();
    let last = await bad({ payload: 'junk;'.repeat(150) });
    for (let count = 1; count < 100; count++) last = await bad();
    assert.match(last.payload.reason, /Another 50 entries/);
  });

  it('fails on a wrong type or setting', async () => {
    await assert.rejects((await start()).run('parser', { payload: 7 }), { code: 'OBEX_BAD_INPUT' });
    await stopFlow();
    await assert.rejects((await start({ property: 'a..b' })).run('parser'), { code: 'OBEX_BAD_SETTING' });
  });
});
