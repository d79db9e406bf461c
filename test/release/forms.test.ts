import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { defaultsOf, isCredential } from '../../editor/form/spec';
import manifest from '../../package.json';
import { ROOT } from '../support/runtimes';
import released from './fixtures/nodes.json';

const load = createRequire(__filename);

const CHOICES = {
  'obex-device': {
    transport: 'tcp bluetooth usb serial irda',
    service: 'push file-transfer phonebook sync custom',
    flowControl: 'none rtscts',
    dongle: 'plain actisys-220l actisys-220l-plus esi-9680 litelink',
  },
  'obex-server-in': {
    transport: 'tcp bluetooth serial irda',
    service: 'push file-transfer custom',
    allow: 'paired list anyone',
    store: 'memory folder',
    reply: 'auto flow',
    targetChecking: 'if-present always none',
  },
  'obex-connect': { action: 'connect disconnect abort' },
  'obex-put': { action: 'send delete move copy', source: 'payload file' },
  'obex-get': { action: 'file list capability default-card', output: 'buffer text file' },
  'obex-discover': { transport: 'bluetooth usb serial irda' },
  'obex-phonebook': { book: 'pb ich och mch cch spd fav sim/pb sim/ich sim/och sim/mch sim/cch' },
  'obex-vcard': { version: '2.1 3.0' },
  'address-parser': { action: 'auto parse format', rules: 'lenient strict symbian', output: 'first list split' },
};

describe('the released node types', () => {
  for (const [type, { inputs, outputs, defaults }] of Object.entries(released)) {
    // The editor drops, at the next deploy, each property that a form does not declare.
    it(`${type} keeps its ports, its properties and their choices, and what a blank one means`, () => {
      assert.ok(type in manifest['node-red'].nodes);
      const palette = readFileSync(path.join(ROOT, 'nodes', type, 'palette.html'), 'utf8');
      const ports = (name) => Number(new RegExp(`${name}: (\\d+)`).exec(palette)?.[1] ?? 0);
      assert.ok(ports('inputs') >= inputs && ports('outputs') >= outputs);

      const { form } = load(`../../nodes/${type}/form`);
      const fields = [form, ...(form.sections ?? [])].flatMap((part) => part.fields);
      const declared = Object.assign({}, ...fields.filter((field) => !isCredential(field)).map(defaultsOf));
      assert.deepEqual(Object.fromEntries(Object.keys(defaults).map((name) => [name, declared[name]])), defaults);

      for (const [name, choices] of Object.entries(CHOICES[type] ?? {})) {
        const takes = (choice) =>
          fields.some((field) => field.name === name && !field.check?.(choice, defaults, String));
        assert.deepEqual(
          choices.split(' ').filter((choice) => !takes(choice)),
          [],
          name,
        );
      }
      const credentials = fields.filter(isCredential).map(({ name, storage }) => `${name}:${storage}`);
      if (/device|server-in/.test(type))
        for (const kept of ['userId:text', 'password:password']) assert.ok(credentials.includes(kept), kept);
    });
  }
});
