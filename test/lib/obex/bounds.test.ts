import assert from 'node:assert/strict';
import path from 'node:path';
import { Pace } from '../../../lib/obex/channel/pace';
import { whoMakesWay } from '../../../lib/obex/server/strangers';
import { WrongPasswords } from '../../../lib/obex/server/wrong-passwords';
import { ByteQueue } from '../../../lib/obex/wire/byte-queue';
import { MemoryStore } from '../../../lib/storage/memory-store';
import { scratchFolder, seededBytes } from '../../support/files';
import { libraryClient, libraryServer } from '../../support/library';
import { until } from '../../support/wait';
import * as wire from '../../support/wire';

const { packet, rawClient, name, body } = wire;
const auth = { password: 'secret' };
const MIB = 1024 * 1024;

function repeat(ms, action) {
  const timer = setInterval(action, ms);
  wire.closeLater(() => clearInterval(timer));
}

describe("a server's bounds", () => {
  afterEach(wire.closeAll);

  describe('on pace', () => {
    /** How many arrivals pass, of an hour's worth at most. */
    function arrivalsThatPass(bytes, everyMs, sent = 0) {
      const pace = new Pace(300_000);
      for (let count = 0; count < 3_600_000 / everyMs; count++) {
        pace.sent(sent);
        if (!pace.keepsUp(bytes, everyMs)) return count;
      }
      return Infinity;
    }

    it('lets slow links be: IrDA at 9600, a line at 300 baud, and a get whose packets take minutes', () => {
      for (const link of [
        [64, 100],
        [30, 1000],
        [3, 280_000, 65_000],
      ])
        assert.equal(arrivalsThatPass(...link), Infinity);
    });

    it('ends a trickle soon after the timeout, whatever came before it', () => {
      assert.equal(arrivalsThatPass(2, 1000), 334);
      const pace = new Pace(300_000);
      const verdicts = [
        [1, 0],
        [MIB, 1],
        [1, 200_000],
        [1, 200_000],
      ].map((arrival) => pace.keepsUp(...arrival));
      assert.deepEqual(verdicts, [true, true, true, false]);
    });

    it('does not count the time between requests', () => {
      const pace = new Pace(300_000);
      for (let count = 0; count < 10; count++) {
        assert.ok(pace.keepsUp(3, 290_000));
        pace.rest();
      }
    });

    for (const [what, opening, drop, everyMs] of [
      ['a packet', Buffer.of(0x80, 0xff, 0xff), Buffer.of(0), 200],
      ['a body', packet(0x02, name('a'), body('x')), packet(0x02), 400],
    ]) {
      it(`hangs up on a client that trickles ${what}`, async () => {
        const { port, errors } = await libraryServer({}, { timeoutMs: 600 });
        const client = await rawClient(port);
        client.send(opening);
        repeat(everyMs, () => client.send(drop));
        await client.closed();
        assert.deepEqual(
          errors.map(({ code }) => code),
          ['OBEX_TIMEOUT'],
        );
      });
    }
  });

  describe('on clients that have not given the password', () => {
    it('hangs up on one that keeps asking', async () => {
      const { port, errors } = await libraryServer({}, { auth, timeoutMs: 300 });
      const client = await rawClient(port);
      repeat(20, () => client.send(wire.connectRequest()));
      await client.closed();
      assert.deepEqual(
        errors.map(({ code }) => code),
        ['OBEX_TIMEOUT'],
      );
    });

    it('gives their places to newcomers, but never that of one who has given it', async () => {
      const peer = await libraryServer({}, { auth, maxConnections: 2 });
      const first = await libraryClient(peer, { auth });
      const stranger = await rawClient(peer.port);
      await stranger.ask(wire.connectRequest());
      const second = await until(() => libraryClient(peer, { auth }).catch(() => undefined), 'a place');
      await stranger.closed();
      await assert.rejects(libraryClient(peer, { auth }), { code: 'OBEX_BUSY' });
      for (const client of [first, second]) await client.put({ name: 'a', body: 'x' });
    });

    it('lets no address keep another out by coming again and again', () => {
      const [crowd, lone] = [{ address: 'a' }, { address: 'b' }];
      const strangers = [lone, crowd, crowd].map((peer) => ({ peer, arrivedAt: 0 }));
      assert.equal(whoMakesWay(strangers, { address: 'c' }, 1), strangers[1]);
      assert.equal(whoMakesWay(strangers, crowd, 1), undefined);
      assert.equal(whoMakesWay(strangers, crowd, 2000), strangers[1]);
    });
  });

  describe('on wrong passwords', () => {
    it('pauses longer after each, for that address alone, and forgets in time', () => {
      const wrong = new WrongPasswords();
      const pauses = Array.from({ length: 9 }, () => (wrong.add('a', 0), wrong.pauseFor('a', 0)));
      assert.deepEqual(pauses, [0, 0, 500, 1000, 2000, 4000, 8000, 8000, 8000]);
      assert.deepEqual([wrong.pauseFor('b', 0), wrong.pauseFor('a', 8000)], [0, 0]);
      wrong.add('a', 600_000);
      assert.equal(wrong.pauseFor('a', 600_000), 0);
    });

    it('takes guesses that come at once in turn, and then admits the right one', async () => {
      const peer = await libraryServer({}, { auth });
      const started = performance.now();
      const guess = (password) => assert.rejects(libraryClient(peer, { auth: { password } }), { code: 'OBEX_AUTH' });
      await Promise.all(['a', 'b', 'c', 'd'].map(guess));
      await libraryClient(peer, { auth });
      assert.ok(performance.now() - started >= 1500);
    });
  });

  describe('on memory', () => {
    it('keeps a packet that comes byte by byte in a few pieces', () => {
      const [queue, bytes] = [new ByteQueue(), seededBytes(65_000)];
      for (const byte of bytes.subarray(0, 40_000)) queue.push(Buffer.of(byte));
      const early = queue.takeSlices(100);
      queue.push(bytes.subarray(40_000, 41_000));
      for (const byte of bytes.subarray(41_000)) queue.push(Buffer.of(byte));
      const slices = [...early, ...queue.takeSlices(queue.length)];
      assert.ok(slices.length < 100, `${slices.length} pieces`);
      assert.ok(Buffer.concat(slices).equals(bytes));
    });

    describe('where there is no temporary folder', () => {
      const variable = process.platform === 'win32' ? 'TEMP' : 'TMPDIR';
      const usual = process.env[variable];
      before(() => (process.env[variable] = path.join(scratchFolder(), 'absent')));
      after(() => (usual === undefined ? delete process.env[variable] : (process.env[variable] = usual)));

      it('takes a body beside one that merely claims the whole budget', async () => {
        const [store, bytes] = [new MemoryStore(MIB), seededBytes(800_000)];
        await store.sink().write([Buffer.alloc(1000)], MIB);
        const sink = store.sink();
        for (let at = 0; at < bytes.length; at += 50_000) await sink.write([bytes.subarray(at, at + 50_000)], 800_000);
        assert.ok((await sink.finish()).equals(bytes));
        assert.equal(store.held, 1000);
      });

      it('takes only small bodies once the budget is really used up', async () => {
        const store = new MemoryStore(MIB);
        await store.sink().write([Buffer.alloc(MIB - 1)], MIB);
        const small = store.sink();
        await small.write([Buffer.from('small')], 5);
        assert.equal(String(await small.finish()), 'small');
        await assert.rejects(store.sink().write([Buffer.alloc(100_000)]), { code: 'OBEX_STORAGE' });
      });
    });
  });
});
