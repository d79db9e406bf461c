import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { memorySink, refusal } from '../../../lib';
import { seededBytes } from '../../support/files';
import { libraryClient, libraryServer } from '../../support/library';
import { until } from '../../support/wait';
import * as wire from '../../support/wire';

const { packet, rawClient, name, body, endOfBody, connectRequest } = wire;
const target = (value) => wire.bytes(0x46, value);
const smallPut = (...first) => packet(0x82, ...first, name('a'), endOfBody('x'));

describe('ObexServer', () => {
  afterEach(wire.closeAll);

  async function start(handlers?, options?) {
    const peer = await libraryServer(handlers, options);
    return { ...peer, client: await rawClient(peer.port) };
  }

  for (const [targetChecking, who, expected] of [
    ['none', 'OURS', [0xa0, 0xa0, 0xa0]],
    ['if-present', 'OURS', [0xa0, 0xa0, 0xc4]],
    [undefined, undefined, [0xa0, 0xc4, 0xc4]],
    ['always', 'OURS', [0xc4, 0xa0, 0xc4]],
    ['always', undefined, [0xa0, 0xc4, 0xc4]],
  ]) {
    it(`checks targets in mode ${targetChecking} with Who ${who}`, async () => {
      const { client } = await start({}, { targetChecking, who });
      for (const [index, asked] of [undefined, 'OURS', 'OTHER'].entries()) {
        const response = await client.ask(connectRequest(...(asked ? [target(asked)] : [])));
        assert.equal(response.code, expected[index]);
        assert.deepEqual([...response.raw.subarray(3, 7)], wire.connectFields());
        assert.deepEqual(response.ids, asked && response.code === 0xa0 ? [0xcb, 0x4a] : []);
        if (response.ids.length > 0) assert.equal(String(response.get(0x4a)), asked);
      }
    });
  }

  it("takes the matching one of several targets, echoes the client's Who, and knows a strict peer", async () => {
    const { client, server } = await start({}, { who: 'OURS' });
    const response = await client.ask(connectRequest(target('OTHER'), target('OURS'), wire.bytes(0x4a, 'OURS')));
    assert.deepEqual([String(response.get(0x4a)), String(response.get(0x46))], ['OURS', 'OURS']);
    const [{ state, isStrictPeer, remoteInfo, connectionId }] = server.connections;
    assert.deepEqual([state, isStrictPeer, String(remoteInfo.target)], ['connected', true, 'OURS']);
    assert.equal(connectionId, response.get(0xcb).readUInt32BE());
  });

  it('serves a put without CONNECT, unless a target is always required', async () => {
    assert.equal(await (await start()).client.code(smallPut()), 0xa0);
    assert.equal(await (await start({}, { who: 'OURS', targetChecking: 'always' })).client.code(smallPut()), 0xc4);
  });

  for (const requireConnectionId of [true, false]) {
    it(`checks the connection ID, with requireConnectionId ${requireConnectionId}`, async () => {
      const { client } = await start({}, { who: 'OURS', requireConnectionId });
      const id = (await client.ask(connectRequest(target('OURS')))).get(0xcb).readUInt32BE();
      const wrong = wire.uint32(0xcb, id + 1);
      for (const request of [smallPut(wrong), packet(0x83, wrong), packet(0x85, [2, 0], wrong), packet(0x81, wrong)]) {
        assert.equal(await client.code(request), 0xd3);
      }
      assert.equal(await client.code(smallPut()), requireConnectionId ? 0xd3 : 0xa0);
      assert.equal(await client.code(smallPut(wire.uint32(0xcb, id))), 0xa0);
      assert.equal(await client.code(packet(0x81)), 0xa0);
    });
  }

  it('lets a handler refuse a connection, and then serves nothing on it', async () => {
    const { client } = await start({ connect: async () => ({ code: 0xc3 }) });
    assert.equal(await client.code(connectRequest()), 0xc3);
    await client.closed();
  });

  it('refuses later, at the first packet or at the end, with any code', async () => {
    const { client } = await start({
      async put({ name }) {
        await sleep(5);
        if (name === 'early') throw refusal(0xc2, 'Pay first.');
        return memorySink();
      },
      putComplete: () => sleep(5, { code: 0xe1, description: 'Busy' }),
    });
    assert.equal(await client.code(packet(0x02, name('early'), wire.length(2))), 0xc2);
    assert.equal(await client.code(packet(0x02, name('late'), body('x'))), 0x90);
    assert.deepEqual((await client.ask(packet(0x82, endOfBody('y')))).raw, packet(0xe1, wire.text(0x05, 'Busy')));
  });

  it('refuses a get at its start or at its end', async () => {
    const get = ({ name }) => (name === 'none' ? undefined : { body: seededBytes(300) });
    const { client } = await start({ get, getComplete: () => sleep(5, { code: 0xca }) });
    assert.equal(await client.code(packet(0x83, name('none'))), 0xc4);
    assert.equal(await client.code(packet(0x83, name('a'))), 0x90);
    assert.deepEqual((await client.ask(packet(0x83))).raw, packet(0xca));
  });

  it('puts as many headers on the final response as fit', async () => {
    const headers = [
      { id: 0x70, value: Buffer.alloc(200) },
      { id: 0x71, value: Buffer.alloc(200) },
      { id: 0xb0, value: 1 },
    ];
    const { client, errors } = await start({ putComplete: () => ({ headers }) });
    const { code, ids } = await client.ask(smallPut());
    assert.deepEqual([code, ids], [0xa0, [0x70, 0xb0]]);
    assert.match(errors[0].message, /no room for header 0x71/);
  });

  it("shows the current operation and the request's headers, masked and raw", async () => {
    const { client, server, objects } = await start({}, { headerMask: ['name'] });
    await client.ask(packet(0x02, name('a'), wire.text(0x30, 'mine'), body('x')));
    assert.equal(server.connections[0].operation, 'put');
    await client.ask(packet(0x82, endOfBody(), wire.text(0x05, 'late')));
    assert.equal(server.connections[0].operation, undefined);
    assert.deepEqual([objects[0].name, objects[0].headers, objects[0].description], ['a', undefined, undefined]);
    assert.deepEqual(
      objects[0].rawHeaders.map(({ value }) => value),
      ['a', 'mine', 'late'],
    );
  });

  it('deletes only when no packet has a body, and none was announced', async () => {
    const deleted = [];
    const { client, objects } = await start({ delete: ({ name }) => void deleted.push(name) });
    await client.ask(packet(0x02, name('gone')));
    await client.ask(packet(0x82));
    await client.ask(packet(0x02, name('kept'), body('x')));
    await client.ask(packet(0x82));
    assert.equal(await client.code(packet(0x82, name('short'), wire.length(5))), 0xc0);
    assert.deepEqual([deleted, objects.map(({ name }) => name)], [['gone'], ['kept']]);
  });

  it('reads SETPATH, and keeps the folder only if it is accepted', async () => {
    const steps = [];
    const setPath = (_request, step) => (steps.push(step), { code: step.folder === '/no' ? 0xc3 : 0xa0 });
    const { client, server } = await start({ setPath });
    const codes = [];
    for (const [flags, to] of [[0, 'a'], [2, 'b'], [3, 'c'], [3], [2, ''], [3], [2, '../x'], [2, 'no']]) {
      codes.push(await client.code(packet(0x85, [flags, 0], to === undefined ? [] : name(to))));
    }
    assert.deepEqual(codes, [0xa0, 0xa0, 0xa0, 0xa0, 0xa0, 0xc4, 0xc4, 0xc3]);
    assert.deepEqual(
      steps.map(({ folder }) => folder),
      ['/a', '/a/b', '/a/c', '/a', '/', '/no'],
    );
    assert.deepEqual([steps[0].create, steps[1].create, steps[2].parent], [true, false, true]);
    assert.equal(server.connections[0].folder, '/');
  });

  it('answers Not Implemented to what it does not know, and carries on', async () => {
    const { client } = await start();
    for (const request of [packet(0x84), packet(0x87), packet(0x83), packet(0x86, [0x94, 9])]) {
      assert.equal(await client.code(request), 0xd1);
    }
    assert.equal(await client.code(smallPut()), 0xa0);
  });

  for (const [what, request, response, code] of [
    ['an abort', packet(0xff), 0xa0, 'OBEX_ABORTED'],
    ['another request', packet(0x83), 0xc0, 'OBEX_REFUSED'],
    ['too few bytes', packet(0x82, endOfBody('x')), 0xc0, 'OBEX_INCOMPLETE'],
    ['too many bytes', packet(0x02, body(Buffer.alloc(100))), 0xcd, 'OBEX_TOO_LARGE'],
    ['too many headers', packet(0x02, ...Array(1025).fill([0xb0, 0])), 0xcd, 'OBEX_TOO_LARGE'],
  ]) {
    it(`discards a put that meets ${what}, and carries on`, async () => {
      let discarded = 0;
      const put = () => ({ ...memorySink(), discard: () => void discarded++ });
      const { client, objects, errors } = await start({ put }, { maxSize: 100 });
      await client.ask(packet(0x02, name('a'), wire.length(50), body('x')));
      assert.equal(await client.code(request), response);
      assert.deepEqual([discarded, objects, errors.map((error) => error.code)], [1, [], [code]]);
      assert.equal(await client.code(smallPut()), 0xa0);
    });
  }

  it('refuses an announced size at once, and never takes the rest for an object', async () => {
    const { client, objects } = await start({}, { maxSize: 100 });
    assert.equal(await client.code(packet(0x02, name('a'), wire.length(101))), 0xcd);
    assert.equal(await client.code(packet(0x82, endOfBody('tail'))), 0xcd);
    assert.deepEqual(objects, []);
  });

  it('ends only the connection that sends a malformed packet', async () => {
    const { client, port, errors } = await start();
    const other = await rawClient(port);
    await other.ask(packet(0x02, name('a'), body('x')));
    assert.equal(await client.code(Buffer.from('820006480009', 'hex')), 0xc0);
    await client.closed();
    assert.match(errors[0].message, /malformed packet/);
    assert.equal(await other.code(packet(0x82, endOfBody())), 0xa0);
  });

  it('ends a silent connection with Request Timeout', async () => {
    const { client, errors } = await start({}, { timeoutMs: 300 });
    await client.ask(packet(0x02, name('a'), body('x')));
    assert.equal((await client.next()).code, 0xc8);
    await client.closed();
    assert.deepEqual(
      errors.map(({ code }) => code),
      ['OBEX_TIMEOUT'],
    );
  });

  it('answers a client that sends all at once and closes its side', async () => {
    const { client, errors } = await start();
    client.socket.end(Buffer.concat([connectRequest(), smallPut(), packet(0x81)]));
    await client.closed();
    assert.deepEqual([client.unread.map((raw) => raw[0]), errors], [[0xa0, 0xa0, 0xa0], []]);
  });

  it('turns away clients over the limit until there is room', async () => {
    const peer = await libraryServer({}, { maxConnections: 2 });
    const [first] = [await libraryClient(peer), await libraryClient(peer)];
    await assert.rejects(libraryClient(peer), { code: 'OBEX_BUSY', responseCode: 0xd3 });
    await first.disconnect();
    await until(() => peer.server.connectionCount === 1);
    await libraryClient(peer);
  });

  it('turns a fault in a handler into Internal Error', async () => {
    const { client, errors } = await start({ putComplete: () => JSON.parse('{'), delete: () => ({ code: 0x90 }) });
    assert.equal(await client.code(smallPut()), 0xd0);
    assert.equal(await client.code(packet(0x82, name('a'))), 0xd0);
    assert.deepEqual(
      errors.map(({ code }) => code),
      ['OBEX_INTERNAL', 'OBEX_BAD_INPUT'],
    );
  });
});
