// Conversations recorded with Android's OBEX library. This side takes the other part, and Android's packets are replayed.
import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { memorySink, pushObject } from '../../../lib';
import { sharedPath } from '../../support/files';
import { libraryClient, libraryServer } from '../../support/library';
import { closeAll, dissect, rawClient, scriptedServer, untriplet } from '../../support/wire';

const [CHALLENGE, ANSWER, SRM] = [0x4d, 0x4e, 0x97];
const PASSWORD = 'secret';

const ramp = (size) => Buffer.from(Array.from({ length: size }, (_, index) => index % 251));
const digest = (nonce, separator) => createHash('md5').update(nonce).update(`${separator}${PASSWORD}`).digest();
const nonceOf = (packet) => packet?.get(CHALLENGE) && untriplet(packet.get(CHALLENGE))[0];

/** Android's packet, with its answer to the recorded challenge turned into one to `nonce`. */
function answering({ raw }, nonce) {
  const copy = Buffer.from(raw);
  const answer = dissect(copy, 4).get(ANSWER);
  if (!answer) return copy;
  const tags = untriplet(answer);
  digest(nonce, ':').copy(tags[0]);
  nonce.copy(tags[2]);
  return copy;
}

describe("conversations with Android's library", () => {
  let lines;
  before(function () {
    const file = sharedPath('obex/android-traces.jsonl');
    if (!file) this.skip();
    lines = readFileSync(file, 'utf8')
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
  });
  afterEach(closeAll);

  function conversation(wanted) {
    let request;
    const packets = lines
      .filter(({ name }) => name === wanted)
      .map(({ side, hex }) => {
        const raw = Buffer.from(hex, 'hex');
        if (side === 'client') request = raw[0];
        return { side, ...dissect(raw, request === 0x80 ? 4 : 0) };
      });
    assert.ok(packets.length > 0, `There is no conversation "${wanted}".`);
    return packets;
  }

  const THREE_FILES = { 'a.jpg': 10, '写真.jpg': 1000, 'empty.jpg': 0 };
  for (const [name, files, auth] of [
    ['push', THREE_FILES],
    ['push-srm', THREE_FILES],
    ['abort-srm', { 'next.jpg': 10 }],
    ['refused-srm', { 'next.jpg': 10 }],
    ['auth', { 'a.jpg': 10 }, { password: PASSWORD, userId: 'ann', realm: 'example.com' }],
    ['auth-mutual-omit-colon', { 'a.jpg': 10 }, { password: PASSWORD, omitColon: true }],
  ]) {
    it(`the server answers Android's client: ${name}`, async () => {
      const put = (request) => (request.name.endsWith('.exe') ? { code: 0xc3 } : memorySink());
      const server = await libraryServer({ put }, { auth });
      const android = await rawClient(server.port);
      let [request, nonce] = [];
      for (const recorded of conversation(`android-client-${name}`)) {
        if (recorded.side === 'client') {
          request = recorded;
          android.send(recorded.code === 0x80 ? answering(recorded, nonce) : recorded.raw);
          continue;
        }
        const response = await android.next(request.code === 0x80 ? 4 : 0);
        assert.deepEqual([response.code, response.get(SRM)], [recorded.code, recorded.get(SRM)]);
        nonce = nonceOf(response);
        if (recorded.get(ANSWER)) assert.deepEqual(untriplet(response.get(ANSWER))[0], digest(nonceOf(request), ''));
      }
      const expected = Object.entries(files).map(([file, size]) => [file, 'image/jpeg', ramp(size)]);
      assert.deepEqual(
        server.objects.map((object) => [object.name, object.type, object.body]),
        expected,
      );
      assert.deepEqual(android.unread, []);
    });
  }

  /** Answers each request with the next of Android's answers to a request of that kind. */
  async function androidServer(name) {
    const packets = conversation(`android-server-${name}`);
    const answersTo = (all, code) => all.filter(({ side }, index) => side === 'server' && all[index - 1].code === code);
    const answers = Object.fromEntries([0x80, 0x02, 0x82, 0x81].map((code) => [code, answersTo(packets, code)]));
    // A small file was recorded in one packet, and now has its headers sent ahead.
    if (answers[0x02].length === 0) answers[0x02] = answersTo(conversation('android-server-push'), 0x02).slice(0, 1);
    const peer = await scriptedServer((request) => {
      const answer = answers[request.code].shift();
      return answer ? (request.code === 0x80 ? answering(answer, nonceOf(request)) : answer.raw) : null;
    });
    const left = () => Object.values(answers).flat().length;
    return { ...peer, packets, left };
  }

  for (const name of ['push', 'push-srm']) {
    it(`the client sends what Android's server took: ${name}`, async () => {
      const android = await androidServer(name);
      const client = await libraryClient(android);
      assert.equal((await pushObject(client, { name: 'a.jpg', body: ramp(1000) })).code, 0xa0);
      await client.disconnect();
      const recorded = android.packets.filter(({ side }) => side === 'client');
      assert.deepEqual(
        android.requests.map(({ raw }) => raw),
        recorded.map(({ raw }) => raw),
      );
    });
  }

  it("the client explains why Android's server refuses an empty file", async () => {
    const client = await libraryClient(await androidServer('empty-file'));
    await assert.rejects(pushObject(client, { name: 'a.jpg', body: '' }), {
      responseCode: 0xd1,
      message: /no empty files/,
    });
  });

  it("the client and Android's server prove the password to each other", async () => {
    const android = await androidServer('auth-mutual-omit-colon');
    const client = await libraryClient(android, { auth: { password: PASSWORD, verifyPeer: true, omitColon: true } });
    await pushObject(client, { name: 'a.jpg', body: ramp(10) });
    await client.disconnect();
    assert.deepEqual(untriplet(android.requests[1].get(ANSWER))[0], digest(nonceOf(android.packets[1]), ''));
    assert.deepEqual([android.requests.at(-2).get(0x49), android.left()], [ramp(10), 0]);
  });
});
