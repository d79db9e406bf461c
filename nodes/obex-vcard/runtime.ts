import { isUint8Array } from 'node:util/types';
import { textSetting } from '../../lib/settings';
import { defineInputNode } from '../shared/base/node';
import { badInput } from '../shared/message/message';
import { getProperty, propertySetting, setProperty } from '../shared/message/property';
import { noteUnreadable } from '../shared/message/unreadable';

/** Phones refuse an object that has no name and type. */
const AS_VCARD = { name: 'contacts.vcf', type: 'text/x-vcard' };
const AS_CSV = { name: 'contacts.csv', type: 'text/csv' };

/** Node-RED loads every installed node as it starts, so the parsers wait until a flow uses them. */
function loadConverters(): typeof import('./convert') {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- import() cannot be synchronous
  return require('./convert') as typeof import('./convert');
}

export = defineInputNode('obex-vcard', ({ RED, node, config }) => {
  const { contactWriter, readContacts, readContactsFile } = loadConverters();
  const property = propertySetting(RED, config, 'property');
  const charset = textSetting(config, 'charset');
  const write = contactWriter(config);
  const file = textSetting(config, 'format') === 'csv' ? AS_CSV : AS_VCARD;

  return async (msg) => {
    let input = getProperty(RED, msg, property);
    // An OBEX node may have left the body on disk, with no payload or with its path there.
    if (
      property === 'payload' &&
      msg.obex &&
      typeof msg.filename === 'string' &&
      (input ?? msg.filename) === msg.filename
    ) {
      input = await readContactsFile(msg.filename);
    }
    if (typeof input === 'string' || isUint8Array(input)) {
      const { contacts, errors } = readContacts(input, { charset });
      noteUnreadable(node, msg, errors);
      return setProperty(RED, msg, property, contacts);
    }
    if (!input || typeof input !== 'object') {
      throw badInput(`Nothing to convert. Put vCards, CSV or contacts in msg.${property}, or change Property.`);
    }

    const { text, leftOut, errors } = write(input);
    if (errors.length > 0) noteUnreadable(node, msg, errors);
    delete msg.leftOut;
    if (leftOut.length > 0) {
      msg.leftOut = leftOut;
      node.warn(`A contact has keys that were not written: ${leftOut.slice(0, 10).join(', ')}. See msg.leftOut.`);
    }
    if (property === 'payload') {
      const obex = { ...file, ...(msg.obex as { name?: unknown }), type: file.type };
      // A phone goes by the ending too, so a sheet that has become vCards must not keep its name.
      if (typeof obex.name === 'string')
        obex.name = obex.name.replace(/\.(?:csv|vcf)$/i, (ending) =>
          file.name.endsWith(ending.toLowerCase()) ? ending : file.name.slice(-4),
        );
      msg.obex = obex;
    }
    return setProperty(RED, msg, property, text);
  };
});
