import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { authority, tlsConfig } from '../support/certificates';
import { scratchFolder } from '../support/files';
import { freePort } from '../support/ports';
import { inEachEditor } from './support/session';

async function prepare() {
  const [ca, folder, port] = [authority(), scratchFolder(), await freePort()];
  writeFileSync(path.join(folder, 'notes.txt'), 'x');
  const share = { type: 'obex-server-in', service: 'file-transfer', store: 'folder', folder };
  const nodes = [
    { id: 'server', ...share, port, tls: 'collector' },
    { id: 'get', type: 'obex-get', device: 'secure' },
  ];
  const flows = [
    ...['collector', 'pump'].map((name) => tlsConfig(name, ca.issue(name))),
    ...['secure', 'new'].map((id) => ({ id, type: 'obex-device', service: 'file-transfer', port })),
    ...nodes.map((node, index) => ({ z: 'tab', x: 200, y: 50 + 60 * index, ...node })),
  ].map((node) => (node.id === 'secure' ? { ...node, tls: 'pump' } : node));
  return { flows, credentials: { server: { password: 'secret' }, secure: { password: 'secret' } } };
}

function security(editor) {
  async function open(id, node?) {
    if (node) await editor.add([{ id, type: 'obex-server-in', ...node }]);
    const form = await editor.edit(id);
    await form.unfold();
    return form;
  }
  const usersOf = (id) => editor.page.evaluate((id) => RED.nodes.node(id).users.map((user) => user.id), id);

  it('browses, and tests a connection, over TLS', async () => {
    const get = await open('get');
    await get.press('Browse');
    assert.match(await get.panel('/'), /notes\.txt/);
    await get.cancel();

    const form = await open('new');
    await form.set({ password: 'secret' });
    await form.press('Test connection');
    assert.match(await form.panel('Failed'), /whether it needs TLS/);
    await form.set({ tls: 'pump' });
    await form.press('Test connection');
    assert.match(await form.panel('answered'), /Name\s+collector/);
    await form.done();
    assert.deepEqual([(await editor.saved('new')).tls, await usersOf('pump')], ['pump', ['secure', 'new']]);
  });

  it('does not try a stored password without the TLS that it was saved with', async () => {
    const form = await open('secure');
    await form.set({ tls: '_ADD_' });
    await form.press('Test connection');
    assert.match(await form.panel('Failed'), /stored password was not used/);
    await form.cancel();
  });

  it('keeps TLS through a change of transport and back, and drops it with TCP', async () => {
    let form = await open('moved', { tls: 'collector' });
    for (const transport of ['bluetooth', 'tcp']) await form.set({ transport });
    assert.equal(await form.input('tls').inputValue(), 'collector');
    await form.done();
    assert.equal((await editor.saved('moved')).tls, 'collector');
    form = await open('moved');
    await form.set({ transport: 'bluetooth' });
    await form.done();
    assert.deepEqual([(await editor.saved('moved')).tls, await usersOf('collector')], ['', ['server']]);
  });

  it('does not turn TLS off by itself where the configuration is missing', async () => {
    const form = await open('orphan', { tls: 'gone' });
    await form.set({ port: '7000' });
    await form.done();
    assert.deepEqual([(await editor.saved('orphan')).tls, (await editor.state('orphan')).valid], ['gone', false]);
  });

  it('requires the password that a server has, and asks a copy for it', async () => {
    await (await open('server')).done();
    const saved = await editor.saved('server');
    assert.equal(saved.requirePassword, true);

    let form = await open('copy', { requirePassword: true });
    assert.deepEqual(await form.wrong(), ['requirePassword']);
    await form.done();
    assert.equal((await editor.saved('copy')).requirePassword, true);
    form = await open('copy');
    await form.set({ password: 'again' });
    assert.deepEqual(await form.wrong(), []);
    await form.set({ password: '' });
    await form.done();
    assert.equal((await editor.saved('copy')).requirePassword, false);
  });

  it('warns of a share that anyone can reach', async () => {
    const form = await open('open', { service: 'file-transfer' });
    for (const [values, warns] of [
      [{ host: 'localhost' }, false],
      [{ host: '0.0.0.0' }, true],
      [{ password: 'secret' }, false],
      [{ password: '', host: '::' }, true],
      [{ tls: 'collector' }, false],
    ]) {
      await form.set(values);
      assert.equal(/Anyone on the network/.test(await form.row('host').innerText()), warns, JSON.stringify(values));
    }
    await form.cancel();
  });

  it('shows a new server only what a first use needs', async () => {
    await editor.add([{ id: 'first', type: 'obex-server-in' }], { applyNodeDefaults: true });
    const form = await editor.edit('first');
    assert.deepEqual(await form.shown(), ['name', 'transport', 'host', 'port', 'service', 'store', 'output']);
    assert.deepEqual(await form.root.locator('.obex-count:not(:empty)').allInnerTexts(), []);
    await form.cancel();
  });
}

inEachEditor('passwords and TLS', security, prepare);
