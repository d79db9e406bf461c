import assert from 'node:assert/strict';
import { existsSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import manifest from '../../package.json';
import { startNodeRed } from '../support/node-red';
import { absentPort, assertSendFails, assertServed, assertWorks } from './support/checks';
import { install, NPM_ENV, repository, tarball, withoutOptional } from './support/source';

const OWN_NODE = parseInt(process.versions.node);
const RUNTIMES = [
  { version: 4, node: OWN_NODE },
  { version: 5, node: 22 },
  { version: 5, node: 24 },
];

describe('the pack, installed outside the checkout', function () {
  this.timeout(600_000);
  let nodeRed;
  const start = async (options) => (nodeRed = await startNodeRed({ pack: false, env: NPM_ENV, ...options }));
  afterEach(() => nodeRed?.stop());

  async function assertComplete() {
    await assertServed(nodeRed);
    await assertWorks(nodeRed);
    await assertSendFails(nodeRed, absentPort(nodeRed), 'OBEX_NO_DEVICE');
  }

  async function startOn({ version, node }, userDir?) {
    await start({ version, userDir, ...(version === 5 && { node }) });
    assert.match(nodeRed.log(), new RegExp(`Node-RED version: v${version}\\.[^]*Node.js +version: v${node}\\.`));
  }

  describe('from the tarball, by the palette manager', () => {
    for (const runtime of RUNTIMES) {
      it(`works at once in Node-RED ${runtime.version} on Node ${runtime.node}`, async () => {
        const { file } = await tarball();
        await startOn(runtime);
        const body = new FormData();
        body.set('tarball', new Blob([readFileSync(file)]), path.basename(file));
        const response = await fetch(`${nodeRed.url}/nodes`, { method: 'POST', body });
        assert.equal(response.status, 200, nodeRed.log());
        await assertComplete();
      });
    }
  });

  describe('from a git URL, by npm', () => {
    let userDir;
    before(async () => (userDir = await install(`git+${pathToFileURL(await repository())}`)));

    for (const runtime of RUNTIMES) {
      it(`works in Node-RED ${runtime.version} on Node ${runtime.node}`, async () => {
        await startOn(runtime, userDir);
        await assertComplete();
      });
    }
  });

  it('keeps TCP and the parsers with --omit=optional, and says what the other transports lack', async () => {
    const userDir = await withoutOptional();
    for (const name of Object.keys(manifest.optionalDependencies)) {
      assert.ok(!existsSync(path.join(userDir, 'node_modules', name)), name);
    }
    await start({ userDir });
    await assertServed(nodeRed);
    await assertWorks(nodeRed);
    for (const link of [
      absentPort(nodeRed),
      absentPort(nodeRed, 'irda'),
      { transport: 'usb' },
      { transport: 'bluetooth' },
    ]) {
      await assertSendFails(nodeRed, link, 'OBEX_PACKAGE_MISSING');
    }
  });
});
