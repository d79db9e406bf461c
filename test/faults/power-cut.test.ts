import assert from 'node:assert/strict';
import fs, { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { mock } from 'node:test';
import { ResponseCode } from '../../lib';
import { Receiver } from '../../lib/gateway/server/receiver';
import { serviceHandlers } from '../../lib/gateway/server/service-handlers';
import { disk } from '../../lib/storage/disk/calls';
import { Inbox } from '../../lib/storage/inbox';
import { libraryClient, libraryServer } from '../support/library';
import { canCutPower, ext4Disk } from '../support/power-cut';
import { closeAll } from '../support/wire';

const STEPS = ['open', 'writev', 'fsync', 'link', 'rename', 'unlink'];
const [OLD, NEW] = ['the original', 'the new file'];

/** Commits the journal, as ext4 does every few seconds. Data that was never synced stays behind. */
function commitJournal({ folder }) {
  const fd = fs.openSync(path.join(folder, 'clock'), 'a');
  fs.writeSync(fd, '.');
  fs.fsyncSync(fd);
  fs.closeSync(fd);
}

/** Cuts the power after each step that `work` takes on the disk, and at its end. Each cut has `state` as it then was. */
async function cutAtEachStep(ext4, commits, state, work) {
  const cuts = [];
  const cut = (step) => {
    if (commits) commitJournal(ext4);
    cuts.push({
      ...state,
      step: [state.step, `${cuts.length} (${step})`].filter(Boolean).join(', then '),
      image: ext4.cut(),
    });
  };
  // One at a time, so that nothing is written while the image is copied.
  let before = Promise.resolve();
  for (const step of STEPS) {
    const real = disk[step];
    mock.method(disk, step, (...args) => {
      const done = before
        .then(() => real(...args))
        .finally(() => {
          // Without commits, only a sync changes what is on the disk.
          if (step === 'fsync' || (commits && args[1] !== 'r')) cut(step);
        });
      before = done.catch(() => undefined);
      return done;
    });
  }
  try {
    await work();
  } finally {
    mock.restoreAll();
  }
  cut('the end');
  return cuts;
}

function receiverAt({ folder }, asksApplication, notify) {
  const rules = { askFirst: false, acceptNames: [], refuseNames: [], browsable: true, service: 'file-transfer' };
  const options = { ...rules, inbox: new Inbox(path.join(folder, 'inbox')), asksApplication, notify };
  return { options, receiver: new Receiver(options) };
}

function contentsOf({ folder }) {
  const root = path.join(folder, 'inbox');
  const files = readdirSync(root, { recursive: true }).filter((name) => name !== 'sub');
  return Object.fromEntries(files.map((name) => [name, readFileSync(path.join(root, name), 'utf8')]));
}

function start(ext4, state) {
  return receiverAt(ext4, false, async ({ filename }) => {
    assert.equal(readFileSync(filename, 'utf8'), NEW, 'what is announced is the new file, whole');
    state.told = true;
    return {};
  }).receiver.prepare();
}

function check(ext4, { file, replaces, verdict }, { step, answer, told }) {
  const { [file]: content, ...others } = contentsOf(ext4);
  const before = replaces ? OLD : undefined;
  const at = `after a cut at step ${step}`;
  assert.deepEqual(others, {}, `nothing is left over ${at}`);
  assert.ok([before, NEW].includes(content), `the file is one whole version ${at}, not ${JSON.stringify(content)}`);
  if (answer === 'success') assert.equal(content, NEW, `what was acknowledged is there ${at}`);
  if (answer === 'refused' || (replaces && verdict === 'forbidden'))
    assert.equal(content, before, `the refusal holds ${at}`);
  if (content === NEW) assert.ok(told, `what is stored is announced ${at}`);
}

async function booted(image, use) {
  const ext4 = image.mount();
  try {
    await use(ext4);
  } finally {
    ext4.remove();
  }
}

describe('an inbox on ext4 whose power is cut', function () {
  this.timeout(300_000);
  before(function () {
    if (!canCutPower()) this.skip();
  });
  afterEach(closeAll);

  const scenarios = [undefined, 'success', 'forbidden'].flatMap((verdict) =>
    [false, true].map((replaces) => ({ verdict, replaces, file: replaces === !verdict ? 'a.txt' : 'sub/a.txt' })),
  );
  for (const scenario of scenarios) {
    const { verdict, replaces, file } = scenario;
    for (const commits of [false, true]) {
      const what = `${replaces ? 'replacing' : 'storing'} ${file}, with ${verdict ?? 'no'} verdict`;
      it(`at each step of ${what}, and of recovering, ${commits ? 'with' : 'without'} commits between`, async () => {
        const ext4 = ext4Disk();
        const state = { told: false, answer: undefined };
        let cuts;
        try {
          mkdirSync(path.join(ext4.folder, 'inbox/sub'), { recursive: true });
          if (replaces) writeFileSync(path.join(ext4.folder, 'inbox', file), OLD, { flush: true });
          commitJournal(ext4);
          const { options, receiver } = receiverAt(ext4, verdict !== undefined, async () => {
            state.told = true;
            return { code: ResponseCode[verdict ?? 'success'] };
          });
          const server = await libraryServer(serviceHandlers(receiver, options), { targetChecking: 'none' });
          const client = await libraryClient(server, { service: 'file-transfer' });
          await client.changeFolder(path.dirname(file));
          cuts = await cutAtEachStep(ext4, commits, state, async () => {
            const put = client.put({ name: 'a.txt', body: NEW });
            state.answer = await put.then(
              () => 'success',
              () => 'refused',
            );
          });
          assert.equal(state.answer, verdict === 'forbidden' ? 'refused' : 'success');
        } finally {
          ext4.remove();
        }
        assert.ok(cuts.length >= (commits ? 11 : 4));

        const recovered = new Set();
        for (const { image, ...first } of cuts) {
          await booted(image, async (rebooted) => {
            const found = JSON.stringify([contentsOf(rebooted), first.told, first.answer]);
            if (recovered.has(found)) return;
            recovered.add(found);
            const again = await cutAtEachStep(rebooted, commits, first, () => start(rebooted, first));
            check(rebooted, scenario, first);
            for (const { image, ...second } of again) {
              await booted(image, (twice) => start(twice, second).then(() => check(twice, scenario, second)));
            }
          });
        }
      });
    }
  }
});
