import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { Readable } from 'node:stream';
import { digest } from '../../../lib/obex/session/auth';
import { seededBytes } from '../../support/files';
import { libraryClient, libraryServer } from '../../support/library';
import { until } from '../../support/wait';
import * as wire from '../../support/wire';

const { packet, rawClient, scriptedServer, triplet, untriplet, connectRequest, connectFields } = wire;
const NONCE = Buffer.from([...Array(16).keys()]);
const md5 = (nonce, password) => createHash('md5').update(nonce).update(`:${password}`).digest();
const challenge = (...more) => wire.bytes(0x4d, Buffer.concat([triplet(0, NONCE), ...more]));
const answer = (nonce, password) => wire.bytes(0x4e, triplet(0, md5(nonce, password)));
const nonceIn = (received) => untriplet(received.get(0x4d))[0];
const put = (...first) => packet(0x82, ...first, wire.name('a'), wire.endOfBody('x'));
const auth = { password: 'sécret' };

describe('authentication', () => {
  afterEach(wire.closeAll);

  it('computes the known digest', () => {
    assert.equal(digest(NONCE, '0000').toString('hex'), 'cf60bbfec0481c1a0b5e33930865620c');
  });

  it('admits a client with the password and user ID, and no other', async () => {
    const peer = await libraryServer({}, { auth: { ...auth, userId: 'ann', realm: 'Büro 写' } });
    await libraryClient(peer, { auth: { ...auth, userId: 'ann' } });
    assert.equal(peer.server.connections[0].userId, 'ann');
    for (const wrong of [auth, { ...auth, userId: 'bob' }, { password: 'guess', userId: 'ann' }]) {
      await assert.rejects(libraryClient(peer, { auth: wrong }), { code: 'OBEX_AUTH', responseCode: 0xc1 });
    }
    await assert.rejects(libraryClient(peer), { code: 'OBEX_AUTH', message: /asks for a password for "Büro 写"/ });
    await until(() => peer.errors.length === 4);
    assert.match(peer.errors[3].message, /left when it was asked for the password/);
    assert.doesNotMatch(peer.errors.map(({ message }) => message).join(), /sécret|guess/);
  });

  it('asks the application for the answer', async () => {
    const peer = await libraryServer({}, { auth: { ...auth, userId: 'ann', realm: 'Lab' } });
    const asked = [];
    await libraryClient(peer, {
      auth: { onChallenge: async (question) => (asked.push(question), { ...auth, userId: 'ann' }) },
    });
    assert.deepEqual(asked, [{ realm: 'Lab', userIdRequired: true, readOnly: false }]);
  });

  it('lets a client check the server, alone or mutually', async () => {
    const verifying = { auth: { ...auth, verifyPeer: true } };
    await libraryClient(await libraryServer({}, { auth }), verifying);
    await libraryClient(await libraryServer({}, { auth: { ...auth, verifyPeer: false } }), verifying);
    for (const serverAuth of [{}, { password: 'other', verifyPeer: false }]) {
      const impostor = await libraryServer({}, { auth: serverAuth });
      await assert.rejects(libraryClient(impostor, verifying), { code: 'OBEX_AUTH', message: /did not prove/ });
    }
  });

  it('leaves out the options and the realm on request', async () => {
    const tagsWith = async (suppress) => {
      const client = await rawClient((await libraryServer({}, { auth: { ...auth, realm: 'Lab', suppress } })).port);
      return untriplet((await client.ask(connectRequest())).get(0x4d));
    };
    const all = await tagsWith([]);
    assert.deepEqual([all[0].length, all[1], all[2]], [16, Buffer.of(0), Buffer.from('\0Lab')]);
    assert.deepEqual(Object.keys(await tagsWith(['options'])), ['0', '2']);
    assert.deepEqual(Object.keys(await tagsWith(['realm'])), ['0', '1']);
  });

  it('serves nothing to a client that skips CONNECT, until it answers', async () => {
    const served = [];
    const handler = () => void served.push('request');
    const peer = await libraryServer({ get: handler, setPath: handler, action: handler, delete: handler }, { auth });
    const client = await rawClient(peer.port);
    const nonces = new Set();
    for (const request of [
      put(),
      packet(0x83),
      packet(0x85, [0, 0]),
      packet(0x86, [0x94, 0]),
      packet(0x82, wire.name('a')),
    ]) {
      const response = await client.ask(request);
      assert.equal(response.code, 0xc1);
      nonces.add(nonceIn(response).toString('hex'));
    }
    assert.deepEqual([served, peer.objects, nonces.size], [[], [], 5]);
    assert.equal(await client.code(put(answer(Buffer.from([...nonces][4], 'hex'), auth.password))), 0xa0);
  });

  it('accepts an answer once only, and forgets a client that disconnects', async () => {
    const peer = await libraryServer({}, { auth });
    const client = await rawClient(peer.port);
    const proof = connectRequest(answer(nonceIn(await client.ask(connectRequest())), auth.password));
    assert.equal(await client.code(proof), 0xa0);
    await client.ask(packet(0x81));
    assert.equal(await client.code(put()), 0xc1);
    assert.equal(await client.code(proof), 0xc1);
    await client.closed();
    assert.equal(await (await rawClient(peer.port)).code(proof), 0xc1);
  });

  it('gives no digest away to a peer that has not proved itself', async () => {
    const client = await rawClient((await libraryServer({}, { auth })).port);
    assert.deepEqual((await client.ask(connectRequest(challenge()))).ids, [0x4d]);

    const mirror = await scriptedServer((request) =>
      packet(0xc1, connectFields(), wire.bytes(0x4d, request.get(0x4d))),
    );
    await assert.rejects(libraryClient(mirror, { auth: { ...auth, verifyPeer: true } }), /our own challenge back/);
    assert.equal(mirror.requests.length, 1);
  });

  it('takes a new password, or none, while it runs', async () => {
    const peer = await libraryServer();
    peer.server.setPassword('new');
    await assert.rejects(libraryClient(peer), { code: 'OBEX_AUTH' });
    peer.server.setPassword(undefined);
    await libraryClient(peer);
  });

  it('repeats a put from its start when that is challenged, even from a stream', async () => {
    let admitted = false;
    const peer = await scriptedServer((request) => {
      admitted ||= request.ids.includes(0x4e) && untriplet(request.get(0x4e))[0].equals(md5(NONCE, auth.password));
      return request.code === 0x80 || admitted ? undefined : packet(0xc1, challenge());
    });
    const bytes = seededBytes(200_000);
    await (await libraryClient(peer, { auth })).put({ name: 'a', body: Readable.from([bytes]) });
    const sent = peer.requests.slice(2).map((request) => request.get(0x48) ?? request.get(0x49));
    assert.ok(Buffer.concat(sent).equals(bytes));
    assert.ok(peer.requests[2].ids.includes(0x01));
  });

  describe('quirks', () => {
    async function answerTo(asked, clientAuth) {
      const peer = await scriptedServer(({ ids }) =>
        ids.includes(0x4e) ? undefined : packet(0xc1, connectFields(), asked),
      );
      await libraryClient(peer, { auth: clientAuth });
      return untriplet(peer.requests[1].get(0x4e));
    }

    it('leaves out the colon for Android only when told to', async () => {
      const hexOf = async (omitColon) =>
        (await answerTo(challenge(), { password: '0000', omitColon }))[0].toString('hex');
      assert.equal(await hexOf(false), 'cf60bbfec0481c1a0b5e33930865620c');
      assert.equal(await hexOf(true), '5a4aaad4c0889ce51dd84d1f47c483fa');
    });

    it("reads Symbian's empty realm, and answers with the nonce and an empty user ID", async () => {
      const tags = await answerTo(challenge(triplet(1, [1]), triplet(2, [])), auth);
      assert.deepEqual(tags, { 0: md5(NONCE, auth.password), 1: Buffer.alloc(0), 2: NONCE });
    });

    it('answers the challenge that a FOMA phone drops from its second CONNECT', async () => {
      const client = await rawClient((await libraryServer({}, { auth })).port);
      const first = await client.ask(connectRequest(challenge()));
      const second = await client.ask(connectRequest(answer(nonceIn(first), auth.password)));
      assert.deepEqual([second.code, untriplet(second.get(0x4e))[0]], [0xa0, md5(NONCE, auth.password)]);
    });

    it('is off by default, and ignores an answer that it never asked for', async () => {
      const client = await rawClient((await libraryServer()).port);
      assert.equal(await client.code(connectRequest(answer(NONCE, 'BlueZ'))), 0xa0);
    });
  });
});
