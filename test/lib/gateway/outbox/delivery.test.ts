import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { memorySink, refusal, ResponseCode } from '../../../../lib';
import { Backoff } from '../../../../lib/gateway/outbox/backoff';
import { scratchFolder, seededBytes } from '../../../support/files';
import { libraryServer } from '../../../support/library';
import { openOutbox } from '../../../support/outboxes';
import { freePort } from '../../../support/ports';
import { until } from '../../../support/wait';
import { closeAll } from '../../../support/wire';

const HOUR = 3_600_000;
const names = (list) => list.map((item) => item.name ?? item.attributes.name);

/** A server that answers a name with the code that `verdict` gives, if it gives one. */
function judgingServer(verdict) {
  return libraryServer({
    put({ name }) {
      const code = verdict(name);
      if (code) throw refusal(code, 'No.');
      return memorySink();
    },
  });
}

describe('Outbox', () => {
  let folder;
  beforeEach(() => (folder = scratchFolder()));
  afterEach(closeAll);

  it('keeps files with all their attributes over a restart, and delivers them in order', async () => {
    const away = openOutbox({ port: await freePort() }, folder);
    const attributes = {
      ...{ name: 'ü.bin', type: 'a/b', description: 'd', count: 3, time: new Date('2026-01-02T03:04:05Z') },
      ...{ appParams: Buffer.of(1, 1, 255), http: ['A: b'] },
      headers: [
        { id: 0x30, value: 'text' },
        { id: 0x70, value: Buffer.of(0, 255) },
        { id: 0xf0, value: 0 },
      ],
    };
    const body = seededBytes(300_000);
    const order = Array.from({ length: 12 }, (_, index) => `${index}`);
    await Promise.all([
      away.outbox.add({ attributes, body, note: { a: 1 } }),
      ...order.map((name) => away.add(name, '')),
    ]);
    assert.equal((await away.failure()).code, 'OBEX_UNREACHABLE');
    await away.close();

    const server = await libraryServer();
    const { settled, delivered } = openOutbox(server, folder);
    await settled(13);
    assert.deepEqual(names(server.objects), ['ü.bin', ...order]);
    for (const [key, value] of Object.entries({ ...attributes, body }))
      assert.deepEqual(server.objects[0][key], value, key);
    assert.deepEqual([delivered[0].note, delivered.some(({ repeated }) => repeated)], [{ a: 1 }, false]);
    await until(() => readdirSync(folder).length === 1, 'the folder to empty');
  });

  it('repeats a send that was never confirmed, and marks only that one', async () => {
    const seen = [];
    const server = await libraryServer({
      putComplete: ({ name, connection }) => (seen.push(name) === 1 ? connection.close() : undefined),
    });
    const { add, settled, delivered } = openOutbox(server, folder);
    await Promise.all([add('a'), add('b')]);
    await settled(2);
    assert.deepEqual(
      [seen, delivered.map(({ repeated }) => repeated)],
      [
        ['a', 'a', 'b'],
        [true, false],
      ],
    );
  });

  for (const code of ['serviceUnavailable', 'databaseFull', 'unauthorized', 'internalError']) {
    it(`waits out "${code}", in order and unmarked`, async () => {
      let tries = 0;
      const server = await judgingServer(() => ++tries <= 3 && ResponseCode[code]);
      const { add, settled, delivered } = openOutbox(server, folder);
      await Promise.all([add('a'), add('b')]);
      await settled(2);
      assert.deepEqual([names(delivered), delivered[0].repeated], [['a', 'b'], false]);
    });
  }

  it('gives up no file over a refusal to connect', async () => {
    let tries = 0;
    const server = await libraryServer({
      connect: () => (++tries <= 12 ? { code: ResponseCode.forbidden } : undefined),
    });
    const { add, settled, delivered } = openOutbox(server, folder);
    await add('a');
    await settled(1);
    assert.deepEqual(names(delivered), ['a']);
  });

  for (const [code, expectedTries] of [
    ['forbidden', 1],
    ['entityTooLarge', 1],
    ['unsupportedMediaType', 1],
    ['internalError', 10],
  ]) {
    it(`sets a file aside after ${expectedTries} of "${code}", and goes on`, async () => {
      let tries = 0;
      const server = await judgingServer((name) => name === 'bad' && ++tries && ResponseCode[code]);
      const { add, settled, delivered, refused } = openOutbox(server, folder);
      await Promise.all([add('bad', 'kept'), add('good')]);
      await settled(2);
      assert.deepEqual(
        [names(delivered), tries, refused[0].error.responseCode],
        [['good'], expectedTries, ResponseCode[code]],
      );
      assert.equal(readFileSync(refused[0].filename, 'utf8'), 'kept');
    });
  }

  it('keeps refused files outside the size limit and over a restart, and sends them again on request', async () => {
    let refuses = true;
    const server = await judgingServer(() => refuses && ResponseCode.forbidden);
    const before = openOutbox(server, folder, { quota: 1 });
    for (const [index, name] of ['a', 'b'].entries()) await before.add(name).then(() => before.settled(index + 1));
    await before.close();
    refuses = false;
    const { outbox, settled } = openOutbox(server, folder);
    await until(() => outbox.backlog.refused === 2);
    await outbox.retryRefused();
    await settled(2);
    assert.deepEqual([names(server.objects), outbox.backlog.refused], [['a', 'b'], 0]);
  });

  it('removes the oldest refused files beyond keepRefused, and says so', async () => {
    const server = await judgingServer(() => ResponseCode.forbidden);
    const { add, settled, outbox, refused, warnings } = openOutbox(server, folder, { keepRefused: 2 });
    for (const name of ['a', 'b', 'c']) await add(name);
    await settled(3);
    await until(() => warnings.length === 1);
    assert.ok(warnings[0].includes(JSON.stringify(refused[0].filename)));
    assert.equal(outbox.backlog.refused, 2);
    await outbox.clear('refused');
    assert.deepEqual(readdirSync(folder), ['outbox.json']);
  });

  it('refuses what would pass its size limit, or could never be sent, and keeps nothing of it', async () => {
    const { add, outbox } = openOutbox({ port: await freePort() }, folder, { quota: 10 });
    await add('a', '123456');
    await assert.rejects(add('b', '12345'), { code: 'OBEX_QUEUE_FULL', message: /Size limit/ });
    await assert.rejects(add('c', '12345678901'), { code: 'OBEX_TOO_LARGE' });
    await assert.rejects(add('d', '1', { folder: '../..' }), { code: 'OBEX_BAD_INPUT' });
    await assert.rejects(outbox.add({ attributes: { name: 'e', type: 'é' }, body: '' }), { code: 'OBEX_BAD_INPUT' });
    await add('f', '1234');
    assert.deepEqual([outbox.backlog.waiting, outbox.backlog.bytes, readdirSync(folder).length], [2, 10, 5]);
    await outbox.clear('waiting');
    assert.deepEqual(readdirSync(folder), ['outbox.json']);
  });

  it('sets aside, on request, a file that never gets through', async () => {
    const server = await judgingServer((name) => name === 'stuck' && ResponseCode.databaseFull);
    const { add, outbox, failure, settled, delivered, refused } = openOutbox(server, folder, { retryMs: HOUR });
    await Promise.all([add('stuck'), add('next')]);
    await failure();
    await outbox.setAside();
    await settled(2);
    assert.deepEqual([names(refused), names(delivered)], [['stuck'], ['next']]);
  });

  it('closes while other work holds its device', async () => {
    let [tries, release] = [0, undefined];
    const { add, outbox, device } = openOutbox(await libraryServer(), folder);
    const other = device.run(() => new Promise((resolve) => (release = resolve)));
    const run = device.run.bind(device);
    device.run = (...given) => (tries++, run(...given));
    await add('a');
    await until(() => tries > 0);
    await outbox.close();
    release();
    await other;
    assert.ok(readdirSync(folder).includes('000000000001.waiting'));
  });

  it('tries at once when woken', async () => {
    let tries = 0;
    const server = await judgingServer(() => ++tries <= 8 && ResponseCode.serviceUnavailable);
    const { add, outbox, delivered } = openOutbox(server, folder, { retryMs: HOUR });
    await add('a');
    // Left alone, eight waits would take four minutes.
    await until(() => (outbox.wake(), delivered.length > 0));
    assert.equal(tries, 9);
  });

  it('doubles its wait up to the longest', () => {
    const backoff = new Backoff(5000);
    const waits = Array.from({ length: 2000 }, () => backoff.next());
    for (const [index, wait] of waits.entries()) {
      const full = [1000, 2000, 4000][index] ?? 5000;
      assert.ok(wait >= 0.8 * full && wait <= full, `wait ${index} is ${wait}`);
    }
  });
});
