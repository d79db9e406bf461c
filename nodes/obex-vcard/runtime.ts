import { isUint8Array } from 'node:util/types';
import { readFile, stat } from 'node:fs/promises';
import { messageOf, ObexError } from '../../lib/errors';
import { choiceSetting, textSetting } from '../../lib/settings';
import { checkSize, readVCards } from '../../lib/vcard/read';
import { formatVCards } from '../../lib/vcard/write';
import { getProperty, propertySetting, setProperty } from '../shared/message/property';
import { noteUnreadable } from '../shared/message/unreadable';
import { defineInputNode, type Message } from '../shared/base/node';

/** The body of an object that an OBEX node left on disk. */
async function storedBody({ obex, filename }: Message): Promise<Buffer | undefined> {
  if (!obex || typeof filename !== 'string') return undefined;
  const cannotRead = (cause: unknown): never => {
    throw new ObexError('OBEX_STORAGE', `The vCard file cannot be read: ${messageOf(cause)}`, { cause });
  };
  const file = await stat(filename).catch(cannotRead);
  checkSize(file.size);
  return file.isFile() ? readFile(filename).catch(cannotRead) : cannotRead(`${filename} is not a file.`);
}

export = defineInputNode('obex-vcard', ({ RED, node, config }) => {
  const property = propertySetting(RED, config, 'property');
  const version = choiceSetting(config, 'version', ['2.1', '3.0']);
  const charset = textSetting(config, 'charset');

  return async (msg) => {
    const input = getProperty(RED, msg, property) ?? (property === 'payload' ? await storedBody(msg) : undefined);
    if (typeof input === 'string' || isUint8Array(input)) {
      const { contacts, errors } = readVCards(input, { charset });
      if (contacts.length === 0) {
        const cause = errors[0] ? `Line ${errors[0].line}: ${errors[0].reason}` : 'There is no line "BEGIN:VCARD".';
        throw new ObexError('OBEX_BAD_INPUT', `msg.${property} holds no readable vCard. ${cause}`);
      }
      noteUnreadable(node, msg, errors);
      return setProperty(RED, msg, property, contacts);
    }
    if (!input || typeof input !== 'object') {
      throw new ObexError(
        'OBEX_BAD_INPUT',
        `msg.${property} must be vCard text, a Buffer, a contact or an array of contacts.`,
      );
    }
    setProperty(RED, msg, property, formatVCards(input, { version }));
    // Phones refuse an object that has no name and type.
    if (property === 'payload') msg.obex = { name: 'contacts.vcf', ...(msg.obex as object), type: 'text/x-vcard' };
    return msg;
  };
});
