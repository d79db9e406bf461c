import assert from 'node:assert/strict';
import { readdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { scratchFolder } from '../support/files';
import { stopFlow } from '../support/flows';
import { startPair } from '../support/obex-flow';

describe('obex-server-out', () => {
  let folder;
  let flow;
  beforeEach(() => (folder = scratchFolder()));
  afterEach(stopFlow);

  const start = async (server = {}, rest = {}) =>
    (flow = await startPair({ server: { reply: 'flow', folder, ...server }, ...rest }));

  /** Answers the next request, after changing its message. */
  async function answer({ obex, ...changes } = {}) {
    const msg = await flow.received.next();
    await flow.run('answer', { ...msg, ...changes, obex: { ...msg.obex, ...obex } });
    return msg;
  }

  it('holds the sender until the flow answers, and sends only the headers that the flow added', async () => {
    await start();
    const [own, added] = [
      { id: 0x30, value: 'theirs' },
      { id: 0xf0, value: 42 },
    ];
    const put = flow.put('a.txt', 'x', { headers: [own] });
    await answer({ obex: { code: 'created', headers: [own, added], appParams: { 1: 'id' } } });
    const { code, headers, appTags } = (await put).obex;
    assert.deepEqual([code, headers, appTags], [0xa1, [added], [{ tag: 1, value: Buffer.from('id') }]]);
  });

  it("refuses with the node's code, which wins over the message's, and removes the file", async () => {
    await start({ store: 'folder' }, { answer: { code: '0xCF', description: 'Pictures only' } });
    const put = assert.rejects(flow.put('a.txt'), { code: 'OBEX_UNSUPPORTED_TYPE', message: /"Pictures only"/ });
    await Promise.all([answer({ obex: { code: 0xa0 } }), put]);
    assert.deepEqual(readdirSync(folder), []);
  });

  it('is asked before the body, on request', async () => {
    await start({ askFirst: true });
    const refused = assert.rejects(flow.put('no.txt', 'four'), {
      code: 'OBEX_REFUSED',
      message: /It says: "Not now"$/,
    });
    const { obex, payload } = await answer({ obex: { code: 'forbidden', description: 'Not now' } });
    await refused;
    assert.deepEqual([obex.operation, obex.name, obex.length, payload], ['offer', 'no.txt', 4, undefined]);
    const accepted = flow.put('yes.txt', 'body');
    await answer();
    assert.equal(String((await answer()).payload), 'body');
    await accepted;
  });

  it('serves a get from a payload or a file, and a listing from entries', async () => {
    await start({ service: 'file-transfer' }, { get: { output: 'text' } });
    writeFileSync(path.join(folder, 'f'), 'from a file');
    for (const [reply, text] of [
      [{ payload: { a: 1 } }, '{"a":1}'],
      [{ filename: path.join(folder, 'f') }, 'from a file'],
    ]) {
      const [request, got] = await Promise.all([answer(reply), flow.run('get', { obex: { name: 'now.txt' } })]);
      assert.deepEqual([request.obex.operation, request.obex.name, got.payload], ['get', 'now.txt', text]);
    }
    const listed = flow.run('list', { obex: { folder: 'sub' } });
    assert.equal((await answer()).obex.operation, 'setpath');
    const entries = [
      { name: '<a>', kind: 'file', size: 1, modified: '2026-01-31T12:00:00.000Z' },
      { name: 'b', kind: 'folder' },
    ];
    assert.equal((await answer({ payload: entries })).obex.folder, '/sub');
    assert.deepEqual((await listed).payload, entries);
  });

  it('is asked about deletes and moves that no folder serves', async () => {
    await start({ service: 'custom' });
    for (const action of ['delete', 'move']) {
      const [{ obex }] = await Promise.all([answer(), flow.put('a', '', { action, destName: 'b' })]);
      assert.deepEqual([obex.operation, obex.name, obex.destName], [action, 'a', action === 'move' ? 'b' : undefined]);
    }
  });

  it('never lets a sender hear Success when the flow is silent, fails or answers badly', async () => {
    await start({ store: 'folder', replyTimeout: 0.05 });
    await assert.rejects(flow.put('a.txt'), /Service Unavailable/);
    assert.match((await flow.errors.next()).error.message, /did not answer within 0.05 s/);
    await assert.rejects(answer(), /not waiting/);
    await stopFlow();

    await start({ store: 'folder' });
    await Promise.all([
      assert.rejects(flow.put('b.txt'), /Internal Error/),
      answer({ error: { message: 'caught' }, obex: { code: 0xa0 } }),
    ]);
    for (const obex of [{ code: 404 }, { headers: [{ id: 0xb0, value: 999 }] }]) {
      await Promise.all([
        assert.rejects(flow.put('c.txt'), /Internal Error/),
        assert.rejects(answer({ obex }), { code: 'OBEX_BAD_INPUT' }),
      ]);
    }
    assert.deepEqual(readdirSync(folder), []);
    await assert.rejects(flow.run('answer'), /answers no request/);
  });

  it('announces a file again if a deploy came before the answer, and then keeps it', async () => {
    await start({ store: 'folder' });
    const sent = { name: 'a.txt', time: '2026-01-31T12:00:00.000Z', appParams: Buffer.of(1, 0) };
    flow.node('put').receive({ payload: 'x', obex: sent });
    const first = await flow.received.next();
    await stopFlow();

    await start({ store: 'folder' });
    const again = await answer({ obex: { code: 'forbidden' } });
    assert.deepEqual([again.filename, again.obex], [first.filename, { ...first.obex, recovered: true }]);
    assert.deepEqual(readdirSync(folder), ['a.txt']);
  });
});
