import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import manifest from '../../../package.json';
import { textsOf } from '../../../scripts/node-files.mjs';
import { adaptExample, EXAMPLES, readExample, tcp } from '../../support/examples';
import { freePort, waitForPort } from '../../support/ports';
import { until } from '../../support/wait';
import { repository } from './source';

const PACK = manifest.name;
const TYPES = Object.keys(manifest['node-red'].nodes);

async function get({ url }, route, accept = 'application/json') {
  const response = await fetch(`${url}/${route}`, { headers: { accept, 'accept-language': 'en-US' } });
  assert.equal(response.status, 200, route);
  return accept === 'application/json' ? response.json() : response.text();
}

/** Presses an inject node's button, and waits until the log gains text that matches each pattern. */
export async function press({ url, log }, id, ...patterns) {
  const start = log().length;
  assert.equal((await fetch(`${url}/inject/${id}`, { method: 'POST' })).status, 200);
  const gained = () => log().slice(start);
  await until(() => patterns.every((pattern) => pattern.test(gained())), 'the log').catch(() => {
    assert.fail(`"${id}" did not lead to ${patterns.join(' and ')}, but to:\n${gained()}`);
  });
}

/** Every node has loaded, and all that the editor asks for is served. */
export async function assertServed(nodeRed) {
  const sources = await repository();
  const source = (file) => readFileSync(path.join(sources, file), 'utf8');
  const { nodes } = await get(nodeRed, `nodes/${PACK}`);
  assert.deepEqual(
    nodes.map(({ types, enabled, err }) => ({ types, enabled, err })),
    TYPES.map((type) => ({ types: [type], enabled: true, err: undefined })),
  );

  const texts = await get(nodeRed, 'nodes/messages?lng=en-US');
  const resources = new Set();
  for (const type of TYPES) {
    const html = await get(nodeRed, `nodes/${PACK}/${type}`, 'text/html');
    assert.ok(html.includes(`data-template-name="${type}"`), `the form of ${type}`);
    assert.ok(html.includes(`data-help-name="${type}"`), `the help of ${type}`);
    assert.deepEqual(texts[`${PACK}/${type}`], textsOf(type, sources));
    for (const [, resource] of html.matchAll(/(?:src|href)="(resources\/[^"]+)"/g)) resources.add(resource);
  }
  assert.ok(resources.size > 0);
  for (const resource of resources) assert.notEqual(await get(nodeRed, resource, '*/*'), '');

  // For an icon that it lacks, Node-RED serves an arrow.
  for (const icon of readdirSync(path.join(sources, 'icons'))) {
    assert.equal(await get(nodeRed, `icons/${PACK}/${icon}`, '*/*'), source(`icons/${icon}`));
  }

  const menu = `library/examples/flows/${PACK}`;
  assert.deepEqual((await get(nodeRed, menu)).map(({ fn }) => fn).sort(), EXAMPLES.toSorted());
  for (const name of EXAMPLES) {
    assert.deepEqual(await get(nodeRed, `${menu}/${encodeURIComponent(name)}`), readExample(name));
  }
}

/** Runs examples that use TCP, both parsers and a charset table. */
export async function assertWorks(nodeRed) {
  const link = tcp(await freePort());
  const logged = { console: true };
  const serve = adaptExample('Serve a GET from the flow', {
    server: link,
    device: link,
    listed: logged,
    fetched: logged,
  });
  const header = JSON.stringify({ from: '=?shift_jis?b?jlKTYw==?= <yamada@mail.example.co.jp>' });
  const shiftJis = { props: [{ p: 'header', v: header, vt: 'json' }] };
  const mail = adaptExample('Route mail by sender', { 'from-stranger': shiftJis, strangers: logged });
  const sheet = { contacts: JSON.stringify('Name,Phone\nAnn Lee,001 202 555 0143') };
  const contact = adaptExample('Route a contact', { server: tcp(0), lookup: sheet, known: logged });
  await nodeRed.deploy([serve, mail, contact].flatMap(({ nodes }) => nodes));
  await waitForPort(link.port);

  await press(nodeRed, serve.id('list-button'), /name: 'readings.json'/);
  await press(nodeRed, serve.id('get-button'), /"celsius":21.5/);
  await press(nodeRed, mail.id('from-stranger'), /alias: '山田'[^]*baseDomain: 'example.co.jp'/);
  await press(nodeRed, contact.id('sample'), /name: 'Ann Lee'/);
}

/** Sends to a device that does not exist, and expects `code`. Which one it is shows whether the driver loaded. */
export async function assertSendFails(nodeRed, link, code) {
  const changes = { device: link, discover: link, failed: { console: true } };
  const { nodes, id } = adaptExample('Send to a phone', changes);
  await nodeRed.deploy(nodes);
  await press(nodeRed, id('text'), new RegExp(`code: '${code}'`));
}

/** A serial port that no machine has. */
export function absentPort({ userDir }, transport = 'serial') {
  return { transport, path: path.join(userDir, 'absent-port') };
}
