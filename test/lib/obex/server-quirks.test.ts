import assert from 'node:assert/strict';
import { libraryServer } from '../../support/library';
import { until } from '../../support/wait';
import * as wire from '../../support/wire';

const { packet, rawClient, name, length, body, endOfBody } = wire;

describe('ObexServer, with clients that bend the rules', () => {
  afterEach(wire.closeAll);

  async function start(handlers?, options?) {
    const peer = await libraryServer(handlers, options);
    const stored = () => peer.objects.map((object) => [object.name, String(object.body)]);
    return { ...peer, stored, client: await rawClient(peer.port) };
  }

  for (const next of ['next.txt', 'empty.txt']) {
    it(`starts anew with ${next} where the put of an empty file was never ended, as by nOBEX`, async () => {
      const { client, stored, errors } = await start();
      await client.ask(packet(0x02, name('empty.txt'), length(0)));
      await client.ask(packet(0x02, name(next), length(4)));
      assert.equal(await client.code(packet(0x82, endOfBody('next'))), 0xa0);
      assert.deepEqual([stored(), errors.length], [[[next, 'next']], 1]);
      assert.match(errors[0].message, /^"empty.txt" from 127\.0\.0\.1: The client broke off/);
    });
  }

  it('keeps nothing of a body that another object cuts short', async () => {
    const { client, stored } = await start();
    await client.ask(packet(0x02, name('a'), body('first')));
    assert.equal(await client.code(packet(0x82, name('b'), length(6), endOfBody('second'))), 0xa0);
    assert.deepEqual(stored(), [['b', 'second']]);
  });

  for (const [what, ...packets] of [
    ['in the middle of a body', packet(0x02, name('a'), body('x')), packet(0x82, name('b'), endOfBody('tail'))],
    ['that would be a delete', packet(0x02, name('a'), length(0)), packet(0x82, name('b'))],
    ['in one packet', packet(0x82, name('a'), name('b'), endOfBody('x'))],
  ]) {
    it(`refuses a second name ${what}`, async () => {
      const deleted = [];
      const { client, stored, errors } = await start({ delete: (request) => void deleted.push(request.name) });
      for (const request of packets.slice(0, -1)) await client.ask(request);
      assert.equal(await client.code(packets.at(-1)), 0xc0);
      assert.deepEqual([stored(), deleted], [[], []]);
      assert.match(errors[0].message, /two names/);
    });
  }

  it('takes a name that is repeated, or comes last', async () => {
    const { client, stored } = await start();
    await client.ask(packet(0x02, name('a'), length(2), body('x')));
    await client.ask(packet(0x82, name('a'), length(2), endOfBody('y')));
    await client.ask(packet(0x02, body('x')));
    await client.ask(packet(0x82, name('b'), endOfBody('z')));
    assert.deepEqual(stored(), [
      ['a', 'xy'],
      ['b', 'xz'],
    ]);
  });

  for (const [how, handlers, options, code, reported] of [
    ['a limit', {}, { maxSize: 5 }, 0xcd, 1],
    ['a handler', { put: () => ({ code: 0xc3 }) }, {}, 0xc3, 0],
  ]) {
    it(`repeats the refusal by ${how} for the rest of the object, as BlueCove sends it`, async () => {
      const { client, errors } = await start(handlers, options);
      const rest = [...Array(20).fill(packet(0x02, body('x'))), packet(0x82, endOfBody('x'))];
      for (const request of [packet(0x02, name('a'), length(21)), ...rest])
        assert.equal(await client.code(request), code);
      assert.equal(errors.length, reported);
    });
  }

  it('answers a GET request of several packets in lock-step, though SRM is offered', async () => {
    const { client } = await start({ get: () => ({ body: Buffer.alloc(300) }) });
    const responses = [];
    for (const request of [
      packet(0x03, wire.SRM, name('a')),
      packet(0x03, wire.type('a/b')),
      packet(0x83),
      packet(0x83),
    ]) {
      responses.push(await client.ask(request));
    }
    assert.deepEqual(
      responses.map(({ code, ids }) => [code, ids.includes(0x97)]),
      [0x90, 0x90, 0x90, 0xa0].map((code) => [code, false]),
    );
  });

  it('says why a client that wants the proof first has left', async () => {
    const { client, errors } = await start({}, { auth: { password: 'secret' } });
    const response = await client.ask(wire.connectRequest(wire.bytes(0x4d, wire.triplet(0, Buffer.alloc(16)))));
    assert.deepEqual([response.code, response.ids], [0xc1, [0x4d]]);
    client.socket.end();
    assert.match((await until(() => errors[0])).message, /prove the password first/);
  });

  it('names the peer and the file in its errors, on one line', async () => {
    const { client, errors } = await start({ get: () => undefined });
    await client.ask(packet(0x83, name('gone.txt')));
    await client.ask(packet(0x84));
    await client.ask(packet(0x02, name(`a\nb${'c'.repeat(500)}`), body('x')));
    client.socket.destroy();
    await until(() => errors.length === 3);
    assert.deepEqual(
      errors.map(({ message }) => message.split(': ')[0]),
      ['"gone.txt" for 127.0.0.1', '127.0.0.1', `"a\ufffdb${'c'.repeat(96)}…" from 127.0.0.1`],
    );
  });
});
