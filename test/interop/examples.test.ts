// Each example is loaded as it is shipped. Only link fields are changed: a pty pair stands in for the dongles.
import assert from 'node:assert/strict';
import { parseVCards } from '../../lib';
import { examplePeers } from '../support/example-peers';
import { startExample } from '../support/examples';
import { stopFlow } from '../support/flows';
import { ptyPair } from '../support/pty';

describe('the examples over IrDA, on a pty pair', function () {
  this.timeout(120_000);
  const peers = examplePeers();
  let ours, theirs, handheld;
  beforeEach(async () => {
    const { a, b } = peers.keep(await ptyPair());
    ours = { transport: 'irda', path: a };
    theirs = { transport: 'irda', path: b, deviceName: 'Handheld' };
    handheld = await peers.server(theirs);
  });
  afterEach(async () => {
    await stopFlow();
    await peers.closeAll();
  });

  it('Beam by IrDA: beams a card, and takes a note on the same dongle', async () => {
    const flow = await startExample('Beam by IrDA', { device: ours, server: ours });
    await flow.listening('server');
    flow.press('card');
    await flow.out('sent').next(60_000);
    const [{ name, type, body }] = handheld.received;
    assert.deepEqual([name, type], ['card.vcf', 'text/x-vcard']);
    const [{ version, name: owner, emails }] = parseVCards(body);
    assert.deepEqual([version, owner, emails[0].value], ['2.1', 'Front desk', 'desk@example.com']);

    const client = await peers.client(theirs);
    await client.put({ name: 'note.txt', body: 'Thanks' });
    const { payload, obex } = await flow.out('received').next();
    assert.deepEqual([String(payload), obex.name], ['Thanks', 'note.txt']);
    assert.deepEqual(flow.errors.all, []);
  });

  it('Send to a phone, with IrDA for Bluetooth: finds the device, and sends it a note', async () => {
    const flow = await startExample('Send to a phone', { device: ours, discover: ours });
    flow.press('search');
    const { payload } = await flow.out('found').next(60_000);
    assert.deepEqual(
      payload.map(({ name, services }) => ({ name, services })),
      [{ name: 'Handheld', services: ['push'] }],
    );
    flow.press('text');
    await flow.out('sent').next(60_000);
    assert.equal(String(handheld.received[0].body), 'Hello from Node-RED');
  });
});
