import assert from 'node:assert/strict';
import { readdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { startExample, tcp } from '../support/examples';
import { scratchFolder } from '../support/files';
import { startFlow, stopFlow } from '../support/flows';
import { TestPhone } from '../support/phone';
import { useUserFolder } from '../support/user-folder';
import { until } from '../support/wait';

describe('obex-message-in', () => {
  const userFolder = useUserFolder();
  let phone;
  beforeEach(async () => (phone = await new TestPhone().start()));
  afterEach(async () => {
    await stopFlow();
    await phone.stop();
  });

  const start = (service = 'messages') =>
    startFlow([
      { id: 'device', type: 'obex-device', port: phone.port, service },
      { id: 'in', type: 'obex-message-in', device: 'device', interval: '0.02', wires: [['out']] },
    ]);

  it('emits an arrival whole, and after a restart only what it missed', async () => {
    phone.add('old');
    const first = await start();
    await first.status('in', /^checking every 0.02 s$/);
    const { handle } = phone.add('Door\nopen', { name: 'Ann', time: '20260131T090000' });
    const { topic, payload, obex } = await first.out('out').next();
    const from = { name: 'Ann', phone: '+15550100', email: '' };
    const facts = { handle, type: 'SMS_GSM', box: 'inbox', time: '2026-01-31T09:00:00+01:00', read: false };
    assert.deepEqual(payload, { ...facts, from, to: [], text: 'Door\nopen' });
    assert.deepEqual([topic, obex.handle, obex.replyTo], ['+15550100', handle, '+15550100']);
    await stopFlow();
    assert.deepEqual(readdirSync(path.join(userFolder(), 'obex-message-in')), ['in.json']);

    phone.add('missed', { time: '20260131T100000' });
    assert.equal((await (await start()).out('out').next()).payload.text, 'missed');
  });

  it('is not green while the phone refuses or is away, and tells Catch why', async () => {
    phone.denies = 0xd3;
    const flow = await start();
    assert.match((await flow.errors.next()).error.message, /Allow access to messages/);
    await phone.stop();
    await flow.status('in', /waiting for the phone/);
    assert.ok(flow.statuses('in').every(({ fill }) => fill !== 'green'));
  });

  it('asks for the right service', async () => {
    await (await start('push')).status('in', /Service to Message Access/);
  });

  it('answers a known contact and not a stranger, in the example', async () => {
    const file = path.join(scratchFolder(), 'contacts.vcf');
    writeFileSync(file, 'BEGIN:VCARD\r\nVERSION:3.0\r\nFN:Ann Lee\r\nTEL:07700 900123\r\nEND:VCARD\r\n');
    const flow = await startExample('Answer a text', {
      phone: tcp(phone.port),
      in: { interval: 0.02 },
      lookup: { file },
    });
    await flow.status('in', /checking/);
    phone.add('+447700900123', { from: '+447700900999', name: 'Ann Lee' });
    phone.add('status', { from: '+447700900123' });
    assert.equal((await flow.out('strangers').next()).payload.from.phone, '+447700900999');
    await flow.out('answered').next();
    const looks = phone.requests.length;
    await until(() => phone.requests.length > looks + 2, 'further looks at the inbox');
    assert.deepEqual(phone.sent, [{ to: ['+447700900123'], text: 'Hello Ann Lee, I got: status' }]);
  });
});
