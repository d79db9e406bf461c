import assert from 'node:assert/strict';
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { fileBody } from '../../../../lib';
import { scratchFolder } from '../../../support/files';
import { libraryServer } from '../../../support/library';
import { openOutbox } from '../../../support/outboxes';
import { freePort } from '../../../support/ports';
import { until } from '../../../support/wait';
import { closeAll } from '../../../support/wire';

describe("an Outbox's folder", () => {
  let folder;
  beforeEach(() => (folder = scratchFolder()));
  afterEach(closeAll);
  const write = (files) =>
    Object.entries(files).forEach(([name, text]) => writeFileSync(path.join(folder, name), text));
  const label = (name, length = 1) => JSON.stringify({ name, length });
  const received = ({ objects }) => objects.map(({ name, body }) => `${name}=${body}`);

  it('is read as docs/gateway.md gives version 1, with all that a crash or a bad card may leave', async () => {
    write({
      'outbox.json': '{"version":1}',
      ...{ '000000000002.sending': label('doubt'), '000000000002.body': '2' },
      ...{ '000000000003.waiting': '\0\0\0', '000000000003.body': '3' },
      ...{ '000000000004.waiting': label('short', 9), '000000000004.body': '4' },
      '000000000005.waiting': label('bodiless'),
      ...{ '000000000006.new': label('never done'), '000000000006.body': '6', '000000000007.body': '7' },
      '000000000008.refused': label('taken by the flow'),
      ...{ '000000000010.waiting': label('good'), '000000000010.body': 'A', 'notes.txt': 'not ours' },
    });
    const server = await libraryServer();
    const { add, settled, delivered, refused, close } = openOutbox(server, folder);
    await add('last');
    await settled(6);
    await close();
    assert.deepEqual(received(server), ['doubt=2', 'good=A', 'last=last']);
    assert.deepEqual(
      delivered.map(({ repeated }) => repeated),
      [true, false, false],
    );
    for (const [index, reason] of [/is damaged/, /only 1 of its 9 bytes/, /does not exist/].entries())
      assert.match(refused[index].error.message, reason);
    const left = readdirSync(folder).map((name) => name.replace(/^0+/, ''));
    assert.deepEqual(left.sort(), [
      '3.body',
      '3.refused',
      '4.body',
      '4.refused',
      '5.refused',
      'notes.txt',
      'outbox.json',
    ]);
  });

  it('is left alone where a later version wrote it', async () => {
    write({ 'outbox.json': '{"version":2}', '000000000001.body': 'x' });
    await assert.rejects(openOutbox(await libraryServer(), folder).add('a'), /later version/);
    assert.deepEqual(readdirSync(folder).sort(), ['000000000001.body', 'outbox.json']);
  });

  it('serves one outbox at a time', async () => {
    const [first, server] = [openOutbox({ port: await freePort() }, folder), await libraryServer()];
    await first.add('a');
    const second = openOutbox(server, `${folder}/.`);
    await assert.rejects(second.add('b'), { code: 'OBEX_IN_USE' });
    assert.deepEqual(server.objects, []);
    await first.close();
    await second.settled(1);
  });

  it('is made again after it was deleted', async () => {
    const { add, outbox, failure } = openOutbox({ port: await freePort() }, folder, { retryMs: 3_600_000 });
    await add('a');
    await failure();
    rmSync(folder, { recursive: true });
    await add('b');
    assert.equal(outbox.backlog.waiting, 1);
  });

  for (const [where, parent] of [
    ['the same disk', undefined],
    ['another disk', existsSync('/dev/shm') ? '/dev/shm' : undefined],
  ]) {
    it(`takes over a file from ${where}, but not when it is full`, async () => {
      const original = path.join(scratchFolder(parent), 'a.txt');
      const away = openOutbox({ port: await freePort() }, folder, { quota: 8 });
      for (const text of ['first', 'second']) {
        writeFileSync(original, text);
        await away
          .add('a.txt', await fileBody(original), { original })
          .catch(({ code }) => assert.equal(code, 'OBEX_QUEUE_FULL'));
        assert.equal(existsSync(original), text === 'second');
      }
      await away.close();
      const server = await libraryServer();
      await openOutbox(server, folder).settled(1);
      assert.deepEqual([received(server), readFileSync(original, 'utf8')], [['a.txt=first'], 'second']);
    });
  }

  it('sends a file as it was when it was added', async () => {
    const file = path.join(scratchFolder(), 'a.txt');
    writeFileSync(file, 'then');
    const away = openOutbox({ port: await freePort() }, folder);
    await away.add('a.txt', await fileBody(file));
    await away.close();
    writeFileSync(file, 'now!');
    const server = await libraryServer();
    openOutbox(server, folder);
    await until(() => server.objects.length > 0);
    assert.deepEqual(received(server), ['a.txt=then']);
  });
});
