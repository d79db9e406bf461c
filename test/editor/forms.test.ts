import assert from 'node:assert/strict';
import { DEFAULT_QUEUE_LIMIT } from '../../lib/gateway/client/backlog';
import { DEFAULT_IDLE_MS } from '../../lib/gateway/client/device';
import { SERVER_SERVICES } from '../../lib/gateway/server/service-handlers';
import { RULES } from '../../lib/mail/input';
import { ALL_MASK_NAMES } from '../../lib/obex/objects/attributes';
import { DEFAULT_CLIENT_TIMEOUT_MS } from '../../lib/obex/client/options';
import { DEFAULT_MAX_CONNECTIONS, DEFAULT_SERVER_TIMEOUT_MS, TARGET_CHECKING } from '../../lib/obex/server/options';
import { BOOKS } from '../../lib/profiles/phonebook';
import { PROPERTIES } from './support/properties';
import { inEachEditor } from './support/session';

const TYPES = Object.keys(PROPERTIES);
const CHOICES = {
  'obex-server-in': { service: SERVER_SERVICES, targetChecking: TARGET_CHECKING },
  'obex-phonebook': { book: ['', ...BOOKS] },
  'address-parser': { rules: RULES },
};
/** Some fields take two choices to show. The form is explored again with the first of them made, and then put back. */
const FIRST_CHOICES = { 'obex-server-in': [{ store: 'folder' }, { store: 'memory' }] };
const PLACEHOLDERS = {
  'obex-device': {
    timeout: DEFAULT_CLIENT_TIMEOUT_MS / 1000,
    idleTimeout: DEFAULT_IDLE_MS / 1000,
    queueLimit: DEFAULT_QUEUE_LIMIT,
  },
  'obex-server-in': { timeout: DEFAULT_SERVER_TIMEOUT_MS / 1000, maxConnections: DEFAULT_MAX_CONNECTIONS },
};

/** Runs in the page. Tries every choice of every list, and puts each back. Gives what it came across. */
function explore(root) {
  const [fields, clipped] = [{}, new Set()];
  const rows = () => [...root.querySelectorAll('.obex-row[data-property]:not([hidden])')];
  const choose = (select, value) => Object.assign(select, { value }).dispatchEvent(new Event('change'));
  function walk(known) {
    const fresh = rows().filter((row) => !known.includes(row));
    for (const row of fresh) {
      const input = row.querySelector(`[id$="-${row.dataset.property}"]`);
      const choices = [...(input.options ?? [])].map(({ value }) => value);
      fields[row.dataset.property] = { choices, placeholder: input.placeholder };
      if (row.scrollWidth > row.clientWidth + 1) clipped.add(row.dataset.property);
      const [before, value] = [rows(), input.value];
      for (const choice of row.dataset.property === 'device' ? [] : choices) {
        choose(input, choice);
        walk(before);
        choose(input, value);
      }
    }
  }
  walk([]);
  return { fields, clipped: [...clipped] };
}

function forms(editor) {
  const onDevice = (type) => ('device' in PROPERTIES[type] ? { device: 'peer' } : {});
  const propertiesOf = async (id) => {
    const placing = ['id', 'type', 'z', 'x', 'y', 'wires'];
    return Object.fromEntries(Object.entries(await editor.saved(id)).filter(([name]) => !placing.includes(name)));
  };

  it('has an icon of its own, port labels, and help with a section for each side', async () => {
    const icons = new Set();
    for (const type of TYPES) {
      const { icon, sides, ports, headings, codes } = await editor.page.evaluate(async (type) => {
        const def = RED.nodes.getType(type);
        const help = $('<div>').html(RED.nodes.getNodeHelp(type));
        const outputs = Array.from({ length: def.outputs ?? 0 }, (_, port) => def.outputLabels.call({}, port));
        return {
          icon: await (await fetch(RED.utils.getNodeIcon(def))).text(),
          sides: [def.inputs && 'Inputs', def.outputs && 'Outputs'].filter(Boolean),
          ports: [...(def.inputs ? [def.inputLabels.call({}, 0)] : []), ...outputs],
          codes: [...help.find('code')].map((code) => code.textContent),
          headings: [...help.find('h3')].map((heading) => heading.textContent),
        };
      }, type);
      assert.deepEqual(headings, [...sides, 'Details'], type);
      // Code does not wrap in the sidebar.
      for (const code of codes) assert.ok(code.length <= 25, code);
      for (const port of ports) assert.match(port, / /, type);
      assert.match(icon, /^<svg/, type);
      icons.add(icon);
    }
    assert.equal(icons.size, TYPES.length);
  });

  it("starts with the runtime's defaults", async () => {
    await editor.add(
      TYPES.map((type) => ({ id: `new-${type}`, type })),
      { applyNodeDefaults: true },
    );
    for (const type of TYPES) {
      const defaults = await editor.page.evaluate((type) => RED.nodes.getType(type).defaults, type);
      const values = Object.fromEntries(Object.entries(defaults).map(([name, { value }]) => [name, value]));
      assert.deepEqual(values, { name: '', ...PROPERTIES[type] }, type);
      assert.equal((await editor.state(`new-${type}`)).valid, !('device' in values), type);
    }
  });

  for (const type of TYPES) {
    it(`${type} reaches every property from its form, and Done leaves a minimal node as it was`, async () => {
      await editor.add([{ id: type, type, ...onDevice(type) }]);
      const form = await editor.edit(type);
      assert.deepEqual(await form.wrong(), []);
      await form.unfold();
      const { fields, clipped } = await form.root.evaluate(explore);
      for (const choice of FIRST_CHOICES[type] ?? []) {
        await form.set(choice);
        const more = await form.root.evaluate(explore);
        Object.assign(fields, more.fields);
        clipped.push(...more.clipped);
      }
      await form.done();

      const saved = Object.keys(PROPERTIES[type]).filter((name) => PROPERTIES[type][name] !== 'str');
      const credentials = 'realm' in PROPERTIES[type] ? ['userId', 'password'] : [];
      assert.deepEqual(Object.keys(fields).sort(), ['name', ...saved, ...credentials].sort());
      assert.deepEqual(clipped, []);
      for (const [name, choices] of Object.entries(CHOICES[type] ?? {})) {
        assert.deepEqual(fields[name].choices.sort(), [...choices].sort());
      }
      for (const [name, value] of Object.entries(PLACEHOLDERS[type] ?? {})) {
        assert.equal(fields[name].placeholder, String(value));
      }
      assert.deepEqual(await propertiesOf(type), onDevice(type));
      assert.equal((await editor.state(type)).valid, true);
    });
  }

  it('takes ${ENV} for every property, and keeps it through Done', async () => {
    for (const type of TYPES) {
      const names = Object.keys(PROPERTIES[type]).filter((name) => PROPERTIES[type][name] !== 'str');
      const values = { ...Object.fromEntries(names.map((name) => [name, `\${${name}}`])), ...onDevice(type) };
      await editor.add([{ id: `env-${type}`, type, ...values }]);
      if (['obex-device', 'obex-server-in', 'obex-put'].includes(type)) {
        const form = await editor.edit(`env-${type}`);
        assert.deepEqual(await form.wrong(), [], type);
        await form.done();
      }
      assert.deepEqual(await propertiesOf(`env-${type}`), values);
      assert.deepEqual((await editor.state(`env-${type}`)).errors, [], type);
    }
  });

  it('keeps lists, objects and numbers that a flow was written with', async () => {
    const written = {
      'obex-server-in': { port: 6500, maxSize: 1500, srm: 'false', acceptNames: ['*.jpg', '*.png'], card: 'A\r\nB' },
      'obex-put': { device: 'peer', headers: [{ id: 48, value: 'a' }], headerMask: ['NAME'], filenameType: 'msg' },
    };
    for (const [type, values] of Object.entries(written)) {
      await editor.add([{ id: `odd-${type}`, type, ...values }]);
      const form = await editor.edit(`odd-${type}`);
      assert.deepEqual(await form.wrong(), []);
      await form.set({ name: 'mine' });
      await form.done();
      assert.deepEqual(await propertiesOf(`odd-${type}`), { ...values, name: 'mine' });
    }
  });

  it('says in its label what it will do', async () => {
    const labels = [
      ['send to Pump', 'obex-put'],
      ['delete msg.topic on Pump', 'obex-put', { action: 'delete', remoteName: 'topic', remoteNameType: 'msg' }],
      ['obex put', 'obex-put', { action: '${ACTION}' }],
      ['get a&b.txt from Pump', 'obex-get', { remoteName: 'a&b.txt' }],
      ['list /logs on Pump', 'obex-get', { action: 'list', remoteFolder: '/logs' }],
      ['go to .. on Pump', 'obex-setpath', { path: '..' }],
      ['SIM missed calls of Pump', 'obex-phonebook', { book: 'sim/mch' }],
      ['receive on Bluetooth', 'obex-server-in', { transport: 'bluetooth' }],
      ['answer forbidden', 'obex-server-out', { code: 'forbidden' }],
      ['find USB devices', 'obex-discover', { transport: 'usb' }],
      ['each address', 'address-parser', { output: 'split' }],
      ['pump-3:650', 'obex-device', { host: 'pump-3' }],
    ];
    await editor.add(labels.map(([, type, own], index) => ({ id: `label-${index}`, type, ...onDevice(type), ...own })));
    for (const [index, [label]] of labels.entries()) assert.equal((await editor.state(`label-${index}`)).label, label);
  });

  it("shows only the chosen transport's fields, and drops those of the one before", async () => {
    await editor.add([{ id: 'link', type: 'obex-device', host: 'pump-3', port: 6500 }]);
    const form = await editor.edit('link');
    for (const [transport, ...fields] of [
      ['tcp', 'host', 'port'],
      ['bluetooth', 'address'],
      ['usb', 'usbId', 'serialNumber', 'usbInterface'],
      ['irda', 'usbId', 'path', 'dongle', 'peerName'],
      ['serial', 'path', 'baud', 'handshake'],
    ]) {
      await form.set({ transport });
      assert.deepEqual(await form.shown(), ['name', 'transport', ...fields, 'service']);
    }
    await form.root.getByText('Advanced').click();
    await form.set({ path: 'COM3', baud: '9600', dtr: false });
    assert.equal(
      await form.root.locator('summary', { hasText: 'Advanced' }).locator('.obex-count').innerText(),
      '1 set',
    );
    await form.done();
    const expected = { transport: 'serial', path: 'COM3', baud: '9600', dtr: false, host: '', port: '' };
    assert.deepEqual(await propertiesOf('link'), expected);
  });

  it('starts a device with the service that its node needs, and leaves one that exists as it is', async () => {
    for (const [type, service] of [
      ['obex-mirror', 'file-transfer'],
      ['obex-phonebook', 'phonebook'],
      ['obex-messages', 'messages'],
      ['obex-message-in', 'messages'],
      ['obex-put', 'push'],
    ]) {
      await editor.add([{ id: `adds-${type}`, type, device: 'peer' }]);
      const form = await editor.edit(`adds-${type}`);
      await editor.page.locator('#node-input-btn-device-edit').click();
      const existing = await editor.opened('obex-device');
      assert.equal(await existing.input('service').inputValue(), 'push', type);
      await existing.cancel();
      await editor.page.locator('#node-input-btn-device-add').click();
      const added = await editor.opened('obex-device');
      assert.equal(await added.input('service').inputValue(), service, type);
      await added.done();
      await form.done();
      assert.equal((await editor.saved((await editor.saved(`adds-${type}`)).device)).service, service, type);
    }
  });

  it("says that an outbox's push device keeps no folders", async () => {
    await editor.add([{ id: 'flat', type: 'obex-outbox', device: 'peer' }]);
    const form = await editor.edit('flat');
    assert.match(await form.row('remoteFolder').innerText(), /all files in one folder.*File Transfer/);
    await form.cancel();
  });

  it("shows only what a Bluetooth action uses, and folds away what a message's action may use", async () => {
    await editor.add([{ id: 'radio', type: 'obex-bluetooth', duration: '30' }]);
    const form = await editor.edit('radio');
    assert.deepEqual(await form.shown(), ['name', 'action']);
    await form.unfold();
    for (const [action, ...fields] of [
      ['status'],
      ['pair', 'address', 'accept'],
      ['', 'address', 'accept', 'duration', 'adapterName'],
      ['open-pairing', 'accept', 'duration'],
    ]) {
      await form.set({ action });
      assert.deepEqual(await form.shown(), ['name', 'action', ...fields, 'adapter']);
    }
    await form.done();
    assert.deepEqual(await propertiesOf('radio'), { action: 'open-pairing', duration: '30' });
  });

  it('says what is wrong as the user types, and marks a node that is saved so', async () => {
    await editor.add([{ id: 'wrong', type: 'obex-server-in', packetSize: 9 }]);
    const form = await editor.edit('wrong');
    assert.match(await form.row('packetSize').innerText(), /whole number from 255 to 65535/);
    await form.set({ packetSize: '${SIZE}', port: '6500' });
    assert.deepEqual(await form.wrong(), []);
    await form.input('port').press('x');
    assert.deepEqual(await form.wrong(), ['port']);
    await form.set({ transport: 'bluetooth', allow: 'list', allowedAddresses: '00-1a-7d-da-71-13 00:1A' });
    assert.deepEqual(await form.wrong(), ['allowedAddresses']);
    await form.set({ transport: 'serial' });
    await form.done();
    assert.deepEqual((await editor.state('wrong')).errors, ['Port: This is needed.']);

    const infrared = await editor.edit('wrong');
    await infrared.set({ transport: 'irda' });
    await infrared.done();
    assert.deepEqual((await editor.state('wrong')).errors, ['Port: Fill in either USB adapter or Port.']);
  });

  it('saves typed values, sizes and header kinds in the form that the runtime reads', async () => {
    await editor.add([{ id: 'typed', type: 'obex-get', device: 'peer' }]);
    const form = await editor.edit('typed');
    await form.unfold();
    await form.setType('remoteName', 'msg');
    await form.set({ remoteName: 'a..b', maxSize: '1.5' });
    await form.setType('headers', 'json');
    await form.set({ headers: '[{' });
    assert.deepEqual(await form.wrong(), ['remoteName', 'headers']);
    await form.set({ headers: '[]', remoteName: '' });
    await form.input('remoteName').pressSequentially('filen');
    await editor.page.locator('.red-ui-autoComplete-container:visible').waitFor();
    await editor.page.keyboard.press('Tab');
    await form.row('headerMask').locator('.red-ui-typedInput-option-trigger').click();
    const menu = editor.page.locator('.red-ui-typedInput-options:visible');
    assert.equal(await menu.locator('a').count(), ALL_MASK_NAMES.length);
    for (const kind of ['name', 'time']) await menu.locator(`a[value="${kind}"]`).click();
    await editor.page.keyboard.press('Escape');
    await form.done();
    assert.deepEqual(await propertiesOf('typed'), {
      ...{ device: 'peer', remoteName: 'filename', remoteNameType: 'msg', headers: '[]', headersType: 'json' },
      ...{ maxSize: '1572864', headerMask: 'name,time' },
    });
  });
}

inEachEditor('every node', forms, () => ({ flows: [{ id: 'peer', type: 'obex-device', name: 'Pump' }] }));
