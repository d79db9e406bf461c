import assert from 'node:assert/strict';
import { decodeAddressed, encodeAddressed } from '../../../../../lib/transports/irda/lap/frame';
import { room } from '../support/links';
import { hex, scriptedPeer } from '../support/scripted-peer';

describe('a TEST frame', () => {
  let peer;
  beforeEach(async () => {
    const place = room();
    await place.listen();
    peer = await scriptedPeer(place);
  });

  async function ping(destination, rest) {
    const answers = await peer.turn({
      type: 'TEST',
      connection: 0x7f,
      info: encodeAddressed({ source: 7, destination, rest }),
    });
    return answers.map(({ type, command, info }) => ({ type, command, ...decodeAddressed(info) }));
  }

  it('is answered outside a connection, if it is for us or for all', async () => {
    const { source } = await peer.discover();
    const answer = { type: 'TEST', command: false, source, destination: 7, rest: hex('c0 01 02') };
    assert.deepEqual(await ping(source, answer.rest), [answer]);
    assert.deepEqual(await ping(0xffffffff, answer.rest), [answer]);
    assert.deepEqual(await ping(source - 1, answer.rest), []);
    assert.deepEqual(await ping(source, Buffer.alloc(1000)), [{ ...answer, rest: hex('') }]);
    assert.deepEqual(await peer.turn({ type: 'TEST', connection: 0x7f, info: hex('01') }), []);
  });

  it('is answered in a connection, which goes on', async () => {
    await peer.connect();
    const [{ type, final, info }] = await peer.turn({ type: 'TEST', info: hex('01 02') });
    assert.deepEqual([type, final, info], ['TEST', true, hex('01 02')]);
    assert.equal((await peer.turn({ type: 'RR' }))[0].type, 'RR');
  });
});
