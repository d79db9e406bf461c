import type { Edition } from '../../lib/contacts/current-book';
import { toObexError } from '../../lib/errors';
import { textSetting } from '../../lib/settings';
import { defineInputNode, type Message, type NodeContext } from '../shared/base/node';
import { ADDRESS_PROPERTY, isMail } from '../shared/message/mail';
import { badInput, isRecord } from '../shared/message/message';
import { getProperty, propertySetting } from '../shared/message/property';
import { bookSource } from './book-source';

/** Of a mail it is the sender, or the address that an address-parser in front has picked. */
function senderIn({ RED }: NodeContext, msg: Message, property: string): unknown {
  if (property === 'payload' && isMail(msg)) {
    const picked = msg[ADDRESS_PROPERTY];
    const isParsed = [picked].flat().some((item) => isRecord(item) && 'repairs' in item);
    return isParsed ? picked : (msg.header as Record<string, unknown>).from;
  }
  const sender = getProperty(RED, msg, property);
  if (sender !== undefined || isMail(msg)) return sender;
  throw badInput(`Nothing to look up: msg.${property} is not set. Set Property to where the sender is.`);
}

export = defineInputNode('contact-lookup', (context) => {
  const { RED, node, config, status } = context;
  const property = propertySetting(RED, config, 'property');
  const currentBook = bookSource(context);
  let shown: Edition | undefined;

  const show = (edition: Edition): void => {
    const { size, errors } = edition;
    const count = size === 1 ? '1 contact' : `${size} contacts`;
    const [first] = errors;
    if (first && edition !== shown)
      node.warn(`Part of the address book was passed over. Line ${first.line}: ${first.reason}`);
    shown = edition;
    if (first) status.waiting(`${count}; check line ${first.line}`);
    else if (size === 0) status.waiting('the address book is empty');
    else status.ready(count);
  };

  // A wrong path shows at the deploy, not at the first message.
  if (textSetting(config, 'file') && (textSetting(config, 'fileType') ?? 'str') === 'str') {
    currentBook({ _msgid: '' }).then(show, (error: unknown) => status.failed(toObexError(error)));
  }

  return async (msg) => {
    const edition = await currentBook(msg);
    const found = edition.find(senderIn(context, msg, property));
    show(edition);
    if (found.length === 0) {
      // What an earlier look-up found must not pass for this one's answer.
      if (!/^contact\b/.test(property)) delete msg.contact;
      delete msg.matches;
      return [null, msg];
    }
    // The flow may change what it is given, and the book must not change with it.
    const { payload: matches } = RED.util.cloneMessage({ payload: found });
    return [Object.assign(msg, { contact: matches[0], matches }), null];
  };
});
