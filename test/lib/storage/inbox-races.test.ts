import assert from 'node:assert/strict';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { text } from 'node:stream/consumers';
import { mock } from 'node:test';
import { disk } from '../../../lib/storage/disk/calls';
import { Inbox } from '../../../lib/storage/inbox';
import { scratchFolder } from '../../support/files';

const DAY_MS = 86_400_000;

describe('an inbox, where things overlap', () => {
  let root;
  const inboxes = [];
  beforeEach(() => (root = scratchFolder()));
  afterEach(() => {
    mock.restoreAll();
    for (const inbox of inboxes.splice(0)) inbox.close();
  });

  async function open(limits?) {
    const inbox = new Inbox(root, limits);
    inboxes.push(inbox);
    await inbox.open();
    return inbox;
  }

  async function place(inbox, name, body, destination = {}) {
    const sink = await inbox.receive({ size: body.length });
    await sink.write([Buffer.from(body)]);
    const received = await sink.finish();
    await received.place({ folder: [], name, replace: false, details: name, ...destination });
    return received.arrival;
  }
  const store = async (inbox, name, body, destination?) => (await place(inbox, name, body, destination)).settle();

  it('gives back the quota of a transfer whose server closed, to another server on the folder', async () => {
    const [closing, staying] = [await open({ quota: 10 }), await open({ quota: 10 })];
    const sink = await closing.receive({ size: 9 });
    closing.close();
    await sink.discard();
    await store(staying, 'a', '0123456789');
    await assert.rejects(staying.receive({ size: 1 }), /Quota/);
  });

  it('deletes what is due, though an earlier file was stored while the clock was far ahead', async () => {
    const first = await open({ keepDays: 7 });
    for (const name of ['ahead', 'due', 'young']) await store(first, name, 'x');
    first.close();
    const ledger = path.join(root, '.obex-stored.jsonl');
    const ages = [-3650, 8, 6];
    const dated = () => `"stored":${Date.now() - ages.shift() * DAY_MS}`;
    writeFileSync(ledger, readFileSync(ledger, 'utf8').replace(/"stored":\d+/g, dated));
    await open({ keepDays: 7 });
    const left = ['ahead', 'due', 'young'].filter((name) => existsSync(path.join(root, name)));
    assert.deepEqual(left, ['ahead', 'young']);
  });

  it('never serves an undecided file to a fetch that began just before it came', async () => {
    const inbox = await open();
    await store(inbox, 'config.ini', 'good');
    const body = await inbox.read(['config.ini']);
    const arrival = await place(inbox, 'config.ini', 'refused', { replace: true, awaitsVerdict: true });
    assert.equal(await text(body), 'good');
    await arrival.cancel();
  });

  for (const [verdict, expected] of [
    ['cancel', 'good'],
    ['settle', 'newer'],
  ]) {
    it(`serves a fetch that began just before a verdict (${verdict})`, async () => {
      const inbox = await open();
      await store(inbox, 'config.ini', 'good');
      const arrival = await place(inbox, 'config.ini', 'newer', { replace: true, awaitsVerdict: true });
      const body = await inbox.read(['config.ini']);
      await arrival[verdict]();
      assert.equal(await text(body), expected);
    });
  }

  it('keeps the subfolder that a file is about to enter, though its last file is deleted', async () => {
    const inbox = await open({ quota: 10, whenFull: 'remove-oldest', removesFolders: true });
    await store(inbox, 'old', '123456', { folder: ['pump'], create: true });
    const { lstat } = disk;
    mock.method(disk, 'lstat', async (file) => {
      if (path.basename(file) !== 'new') return lstat(file);
      mock.restoreAll();
      await store(inbox, 'other', '123456');
      return lstat(file);
    });
    await store(inbox, 'new', '1', { folder: ['pump'], create: true });
    assert.equal(readFileSync(path.join(root, 'pump', 'new'), 'utf8'), '1');
  });
});
