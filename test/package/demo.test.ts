import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import demo from '../../demo/flows.json';
import { scratchFolder } from '../support/files';
import { freePort, isListening, waitForPort } from '../support/ports';
import { until } from '../support/wait';
import { press } from './support/checks';
import { tarball, workingCopy } from './support/source';

describe('npm start', function () {
  this.timeout(300_000);
  const folder = scratchFolder();
  let interrupt;
  afterEach(() => interrupt?.());

  async function start(port, ...flags) {
    const env = { ...process.env, OBEX_DEMO_DIR: folder, PORT: String(port) };
    const npm = spawn('npm', ['start', ...flags], {
      cwd: await workingCopy(),
      env,
      detached: true,
      stdio: ['ignore', 'pipe', 'pipe'],
    });
    let [log, running] = ['', true];
    for (const output of [npm.stdout, npm.stderr]) output.setEncoding('utf8').on('data', (text) => (log += text));
    const closed = once(npm, 'close').then(() => (running = false));
    // As Ctrl+C does, this goes to the whole process group.
    interrupt = () => (running && process.kill(-npm.pid, 'SIGINT'), closed);

    const announcement = () => /Open (http:\S+)\/ [^]*OBEX server is at 127.0.0.1:(\d+)/.exec(log);
    await until(() => announcement() || !running, 'the demo to start', 240_000);
    const [, url, obexPort] = announcement() ?? assert.fail(log);
    return { url, obexPort: Number(obexPort), log: () => log };
  }

  it('prints its URL, has buttons that all work, and stops on Ctrl+C', async () => {
    const port = await freePort();
    const nodeRed = await start(port);
    assert.equal(nodeRed.url, `http://127.0.0.1:${port}`);
    assert.match(await (await fetch(nodeRed.url)).text(), /<title>Node-RED/);
    await waitForPort(nodeRed.obexPort);

    const buttons = {
      'demo-put-button': [/debug:received[^]*filename: '.*hello.txt'/, /debug:sent[^]*code: 160/],
      'demo-list-button': [/debug:listing[^]*name: 'hello.txt'/],
      'demo-get-button': [/debug:fetched\] Hello from Node-RED/],
      'demo-header-button': [/alias: 'Lee, Ann'[^]*alias: 'Jörg'/, /debug:not an address[^]*text: 'nobody'/],
    };
    assert.deepEqual(
      Object.keys(buttons),
      demo.filter(({ type }) => type === 'inject').map(({ id }) => id),
    );
    for (const [id, patterns] of Object.entries(buttons)) await press(nodeRed, id, ...patterns);
    assert.equal(readFileSync(path.join(folder, 'inbox/hello.txt'), 'utf8'), 'Hello from Node-RED');
    assert.doesNotMatch(nodeRed.log(), /\[error\]/);

    await interrupt();
    assert.deepEqual([await isListening(port), await isListening(nodeRed.obexPort)], [false, false]);
  });

  it('takes another port where its own is in use', async () => {
    // Packing has built it, so the build before the start can be skipped.
    await tarball();
    const occupant = net.createServer().listen(0, '127.0.0.1');
    await once(occupant, 'listening');
    const { port } = occupant.address();
    const { url } = await start(port, '--ignore-scripts').finally(() => occupant.close());
    assert.notEqual(new URL(url).port, String(port));
    assert.equal((await fetch(url)).status, 200);
  });
});
