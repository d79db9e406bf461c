// Our nodes beside node-red-node-email, which sends to its own SMTP listener on loopback.
import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import emailNodes from 'node-red-node-email/61-email.js';
import PostalMime from 'postal-mime';
import { scratchFolder } from '../support/files';
import { startFlow, stopFlow } from '../support/flows';
import { freePort } from '../support/ports';
import { until } from '../support/wait';

const nodemailer = createRequire(createRequire(__filename).resolve('node-red-node-email/package.json'))('nodemailer');

/** What the editor saves on a new node. */
const NEW_PARSER = { type: 'address-parser', keepBody: true, encodeNames: false };
const BODY = 'Write to boss@example.com\n';

describe('beside the email node', () => {
  afterEach(stopFlow);

  /** The listener feeds the node `first`. */
  async function start(first, ...nodes) {
    const port = await freePort();
    // The node hands its port to listen(), so this form keeps it off other interfaces.
    const listener = {
      port: { port, host: '127.0.0.1' },
      expert: '{ "disableReverseLookup": true, "closeTimeout": 1 }',
    };
    const flow = await startFlow(
      [
        { id: 'in', type: 'e-mail mta', ...listener, wires: [[first]] },
        { id: 'out', type: 'e-mail', name: '', server: '127.0.0.1', port, secure: false, authtype: 'NONE' },
        ...nodes,
      ],
      { modules: [emailNodes] },
    );
    const { mta } = flow.node('in');
    await until(() => mta.server.listening, 'the SMTP listener');
    assert.equal(mta.server.address().address, '127.0.0.1');

    const received = [];
    const { onData } = mta;
    mta.onData = (stream, session, done) => {
      const mail = { raw: '', recipients: session.envelope.rcptTo.map(({ address }) => address) };
      received.push(mail);
      onData(stream, session, done);
      stream.on('data', (chunk) => (mail.raw += chunk));
    };
    const transport = nodemailer.createTransport({ host: '127.0.0.1', port });
    const envelope = { from: 'sender@example.com', to: 'ops@example.com' };
    const deliver = (...lines) => transport.sendMail({ envelope, raw: `${lines.join('\r\n')}\r\n\r\n${BODY}` });
    return { flow, deliver, received };
  }

  it('a new address-parser gives the sender, and keeps the text', async () => {
    const { flow, deliver } = await start('p', { id: 'p', ...NEW_PARSER, details: true, wires: [['ok'], ['bad']] });
    for (const [from, expected] of [
      ['=?utf-8?Q?M=C3=BCller=2C_J?= <j+x@example.com>', { alias: 'Müller, J', baseEmail: 'j@example.com' }],
      ['"ann lee"@example.com', { email: '"ann lee"@example.com' }],
      ['"a,b"@example.com', { email: '"a,b"@example.com' }],
      ['taro..y@example.com', { email: '"taro..y"@example.com' }],
      ['z@xn--mnchen-3ya.example', { domain: 'münchen.example', asciiDomain: 'xn--mnchen-3ya.example' }],
      ['ann@example.com (Ann Lee)', { alias: 'Ann Lee', comment: '' }],
    ]) {
      await deliver('To: ops@example.com', `From: ${from}`);
      const { address, payload } = await flow.out('ok').next();
      assert.deepEqual([address, payload], [{ ...address, ...expected }, BODY]);
    }
    for (const line of ['To: ops@example.com', 'Subject: boss@example.com']) {
      await deliver(line);
      const { address, payload } = await flow.out('bad').next();
      assert.deepEqual([address.reason, payload], ['There is no address.', BODY]);
    }
  });

  it('an address-parser that was saved without the setting still puts its result in the payload', async () => {
    const { flow, deliver } = await start('p', {
      id: 'p',
      type: 'address-parser',
      property: 'header.from',
      wires: [['ok']],
    });
    await deliver('From: ann@example.com');
    assert.equal((await flow.out('ok').next()).payload.email, 'ann@example.com');
  });

  for (const [first, title] of [
    ['book', 'straight'],
    ['p', 'through an address-parser'],
  ]) {
    it(`contact-lookup tells known senders from strangers, wired ${title}`, async () => {
      const file = path.join(scratchFolder(), 'book.csv');
      writeFileSync(file, 'Name,Email\nZoë,z@xn--mnchen-3ya.example\nBoss,boss@example.com\n');
      const { flow, deliver } = await start(
        first,
        { id: 'p', ...NEW_PARSER, wires: [['book']] },
        { id: 'book', type: 'contact-lookup', file, wires: [['known'], ['unknown']] },
      );
      await deliver('From: Z+news@xn--mnchen-3ya.example');
      const { contact, payload } = await flow.out('known').next();
      assert.deepEqual([contact.name, payload], ['Zoë', BODY]);
      await deliver('From: "boss@example.com" <eve@shop.example>', 'To: boss@example.com');
      assert.equal((await flow.out('unknown').next()).from, 'eve@shop.example');
    });
  }

  it('names that address-parser writes arrive as they were, and add no recipient', async () => {
    const writer = { id: 'w', ...NEW_PARSER, property: 'people', resultProperty: 'to', wires: [['out']] };
    const { flow, received } = await start('mail', writer);
    const names = ['Zoë', 'Müller, Jörg', '山田 太郎', 'A "B" \\ C', 'x", eve@shop.example, "y', 'a; b: <c@d> (e)'];
    const people = names.map((alias, index) => ({ alias, email: `p${index}@example.com`, comment: '), e@f.g, (' }));
    await flow.run('w', { people, from: 'ops@example.com', payload: 'Hello' });
    await flow.out('mail').next();
    const [{ raw, recipients }] = received;
    assert.doesNotMatch(raw, /"=\?/);
    assert.deepEqual(
      recipients,
      people.map(({ email }) => email),
    );
    assert.deepEqual(
      (await PostalMime.parse(raw)).to.map(({ name }) => name),
      names,
    );
  });
});
