import assert from 'node:assert/strict';
import { stopFlow } from '../support/flows';
import { startPair } from '../support/obex-flow';
import { until } from '../support/wait';
import { closeAll, connectFields, packet, scriptedServer, tcpServer } from '../support/wire';

describe("a device's queue", () => {
  afterEach(async () => {
    await stopFlow();
    await closeAll();
  });
  const ending = (sending) =>
    sending.then(
      () => 'sent',
      ({ code }) => code,
    );

  /** A peer that leaves the first CONNECT unanswered until `accept` is called. */
  async function startHeld(device = {}, rest = {}) {
    let held;
    const peer = await scriptedServer((_, socket) => (held ? undefined : ((held = socket), null)));
    const flow = await startPair({ device: { port: peer.port, ...device }, ...rest });
    flow.node('put').receive({ _msgid: 'first', payload: 'x', obex: { name: 'first' } });
    const isFirst = ({ _msgid }) => _msgid === 'first';
    const first = () =>
      until(() => flow.errors.all.find(isFirst)?.error.code ?? (flow.completed.all.some(isFirst) && 'sent'));
    await until(() => held, 'the first connection');
    return { flow, peer, first, accept: () => held.write(packet(0xa0, connectFields())), cut: () => held.destroy() };
  }

  for (const [failTogether, rest] of [
    [true, 'OBEX_LINK_LOST'],
    [undefined, 'sent'],
  ]) {
    it(`with failTogether ${failTogether}, waiting messages end as ${rest} when a connection cannot be made`, async () => {
      const { flow, first, cut } = await startHeld({ failTogether });
      const others = ['a', 'b'].map((name) => ending(flow.put(name)));
      const hangUp = flow.run('connect', { obex: { action: 'disconnect' } });
      cut();
      assert.deepEqual(await Promise.all([first(), ...others]), ['OBEX_LINK_LOST', rest, rest]);
      await hangUp;
      await flow.put('later');
    });
  }

  it('with failTogether, a bad message or an abort fails alone', async () => {
    const { flow, first } = await startHeld({ failTogether: true });
    const others = [ending(flow.put('a', 'x', { time: 'noon' })), ending(flow.put('b'))];
    await flow.run('connect', { obex: { action: 'abort' } });
    assert.deepEqual(await Promise.all([first(), ...others]), ['OBEX_ABORTED', 'OBEX_BAD_INPUT', 'sent']);
  });

  it('limits the bytes that wait, and has room again once they are sent', async () => {
    const { flow, accept } = await startHeld({ queueBytes: '1000' });
    const payloads = [Buffer.alloc(600), 'x'.repeat(600), { rows: ['x'.repeat(600)] }, Buffer.alloc(400)];
    const endings = payloads.map((payload) => ending(flow.put('a', payload)));
    assert.match((await flow.errors.next()).error.message, /600 bytes are waiting.*Queue size/);
    accept();
    assert.deepEqual(await Promise.all(endings), ['sent', 'OBEX_QUEUE_FULL', 'OBEX_QUEUE_FULL', 'sent']);
    await Promise.all([flow.put('in hand', Buffer.alloc(5000)), flow.put('alone', Buffer.alloc(5000))]);
  });

  it('counts the bytes of all devices that messages choose together', async () => {
    const { flow } = await startHeld({ queueBytes: 1000 }, { put: { deviceFromMessage: true } });
    const device = { port: (await tcpServer(() => undefined)).port };
    flow.node('put').receive({ payload: Buffer.alloc(600), obex: { name: 'waits' } });
    flow.node('put').receive({ payload: 'x', obex: { name: 'in hand', device } });
    await assert.rejects(flow.put('b', Buffer.alloc(600), { device }), { code: 'OBEX_QUEUE_FULL' });
  });

  it('is cleared on request, apart from the transfer in hand', async () => {
    const { flow, first, accept } = await startHeld();
    const others = ['a', 'b'].map((name) => ending(flow.put(name)));
    assert.equal((await flow.run('connect', { obex: { action: 'clear' } })).obex.cleared, 2);
    accept();
    assert.deepEqual(await Promise.all([first(), ...others]), ['sent', 'OBEX_ABORTED', 'OBEX_ABORTED']);
  });

  it('leaves one line in the log for what a deploy drops, though the tab has a Catch node', async () => {
    const { flow } = await startHeld();
    const warnings = [];
    for (const id of ['put', 'get']) flow.node(id).warn = (text) => warnings.push(text);
    for (let index = 0; index < 20; index++) flow.node('put').receive({ payload: 'x', obex: { name: `${index}.csv` } });
    await stopFlow();
    assert.equal(warnings.length, 1);
    assert.match(warnings[0], /^21 messages were dropped.*"first", "0\.csv", .*"8\.csv", …/);
  });
});
