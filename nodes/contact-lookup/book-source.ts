import type { Edition } from '../../lib/contacts/current-book';
import { isBlank, textSetting } from '../../lib/settings';
import type { Message, NodeContext } from '../shared/base/node';
import { localPath, typedField } from '../shared/message/fields';
import { asText, badInput } from '../shared/message/message';

/** Node-RED loads every installed node as it starts, so the parsers wait until a flow uses them. */
function loadLibrary(): typeof import('../../lib/contacts/current-book') {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- import() cannot be synchronous
  return require('../../lib/contacts/current-book') as typeof import('../../lib/contacts/current-book');
}

/** Gives the address book as it is now, from the file or from where the contacts are kept. */
export function bookSource(context: NodeContext): (msg: Message) => Promise<Edition> {
  const { RED, node, config } = context;
  const book = new (loadLibrary().CurrentBook)({
    country: textSetting(config, 'country'),
    charset: textSetting(config, 'charset'),
  });
  if (!isBlank(config.file)) {
    return async (msg) => {
      const file = asText(await typedField(context, msg, 'file'), 'file')?.trim();
      if (!file) throw badInput('No address book. File points at a value that is blank.');
      return book.inFile(localPath(context, file));
    };
  }

  const { contacts } = config;
  if (Array.isArray(contacts)) return () => book.inValue(contacts, 'Contacts');
  const key = textSetting(config, 'contacts') ?? 'contacts';
  const savedType = isBlank(contacts) ? undefined : textSetting(config, 'contactsType');
  const type = savedType && savedType !== 'str' ? savedType : 'msg';
  const name = ['msg', 'flow', 'global'].includes(type) ? `${type}.${key}` : 'Contacts';
  return async (msg) => {
    const value = await new Promise((resolve) => {
      RED.util.evaluateNodeProperty(key, type, node, msg, (error, result) => resolve(error ? undefined : result));
    });
    if (value == null) throw badInput(`No address book. Fill in File, or put contacts in ${name}.`);
    return book.inValue(value, name);
  };
}
