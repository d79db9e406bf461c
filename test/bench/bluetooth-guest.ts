// The half of bluetooth.ts that runs in the lab. The two servers take turns, and store to the guest's tmpfs.
import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { startServer } from '../lab/support/bluetooth-flows';
import {
  eventually,
  fileWith,
  isPublished,
  obexdSend,
  obexdSender,
  obexdServer,
  obexftpPush,
  PHONE,
} from '../lab/support/bluez';
import { start, stopPrograms } from '../lab/support/programs';
import { scratchFolder, seededBytes } from '../support/files';
import { stopFlow } from '../support/flows';
import { median } from './measure';

const ROUNDS = 5;

/** `send` gives the seconds that a file took. obexftp waits for an answer to each kilobyte, so it gets less to send. */
const SENDERS = [
  {
    sender: 'from obexd on L2CAP with SRM',
    body: seededBytes(1024 * 1024),
    send: async (file) => Number(/complete in (\S+) s/.exec(await obexdSend(PHONE, file))[1]),
  },
  {
    sender: 'from obexftp on RFCOMM',
    body: seededBytes(256 * 1024),
    async send(file) {
      const started = performance.now();
      await obexftpPush('hci1', 9, file);
      return (performance.now() - started) / 1000;
    },
  },
];

/** obexd can own its name once on a bus, and the sender has taken that. */
async function secondSessionBus() {
  const daemon = start('dbus-daemon', ['--session', '--print-address']);
  const [address] = await eventually(() => /^unix:.*(?=\n)/m.exec(daemon.output), 'a session bus');
  return { ...process.env, DBUS_SESSION_BUS_ADDRESS: address };
}

async function measure() {
  const env = await secondSessionBus();
  await obexdSender();
  /** Each starts a server on a folder, and gives the way to stop it. */
  const servers = {
    obexd: async (folder) => (await obexdServer(folder, { env })).stop,
    ours: (folder) => startServer({ store: 'folder', folder }).then(() => stopFlow),
  };
  const results = [];
  for (const { sender, body, send } of SENDERS) {
    const rates = { obexd: [], ours: [] };
    // Round 0 warms up.
    for (let round = 0; round <= ROUNDS; round++) {
      for (const [name, serve] of Object.entries(servers)) {
        const folder = scratchFolder();
        const stop = await serve(folder);
        const seconds = await send(fileWith('body.bin', body));
        assert.ok(readFileSync(path.join(folder, 'body.bin')).equals(body));
        console.log(`  round ${round}, ${sender} to ${name}: ${seconds.toFixed(2)} s`);
        if (round > 0) rates[name].push(body.length / seconds);
        await stop();
        await eventually(async () => !(await isPublished('1105')), 'the record to go');
      }
    }
    const [obexd, ours] = [median(rates.obexd), median(rates.ours)];
    results.push({ sender, obexd, ours, ratio: ours / obexd });
  }
  await stopPrograms();
  return results;
}

void measure().then((results) => writeFileSync(process.argv[2], JSON.stringify(results)));
