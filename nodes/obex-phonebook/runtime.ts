import { ObexError, toObexError } from '../../lib/errors';
import { ResponseCode } from '../../lib/obex/wire/codes';
import { BOOKS, MAX_ENTRIES, pullPhonebook, withPhonebookHint } from '../../lib/profiles/phonebook';
import { booleanSetting, choiceSetting, integerSetting, isBlank, textSetting, type Settings } from '../../lib/settings';
import { noteUnreadable } from '../shared/message/unreadable';
import { deviceNode } from '../shared/device/device-node';
import { attributeFields, obexOf, withObex } from '../shared/message/message';

/** `push` is the default service, so a refusal there more often means a forgotten setting than an old phone. */
function suggestService(thrown: unknown): never {
  const error = toObexError(thrown);
  const { code, message, responseCode } = error;
  if (responseCode === undefined) throw error;
  const hint = 'For a phone of today, set the service of the device to "phonebook".';
  throw new ObexError(code, `${message} ${hint}`, { cause: error, responseCode });
}

export = deviceNode('obex-phonebook', async ({ node, config, msg, device, status, signal, openAt }) => {
  const holderOf = (name: string): Settings => (isBlank(config[name]) ? obexOf(msg) : config);
  const book = choiceSetting(holderOf('book'), 'book', BOOKS) ?? 'pb';
  const protocol = device.service === 'phonebook' ? 'pbap' : 'irmc';
  const options = {
    offset: integerSetting(holderOf('offset'), 'offset', 0, MAX_ENTRIES),
    limit: integerSetting(holderOf('limit'), 'limit', 0, MAX_ENTRIES),
    pageSize: integerSetting(config, 'pageSize', 1, MAX_ENTRIES),
    photos: booleanSetting(config, 'photos'),
    charset: textSetting(config, 'charset'),
    onProgress: (done: number, total?: number) => status.busy(`${book} ${done}${total ? ` of ${total}` : ''}`),
  };

  const client = await openAt('/').catch((error: unknown) => Promise.reject(withPhonebookHint(error)));
  status.busy(book);
  const pulling = pullPhonebook(client, { ...options, book, protocol, signal });
  const { contacts, errors, total, newMissedCalls } = await (device.service === 'push'
    ? pulling.catch(suggestService)
    : pulling);
  status.ready(`pulled ${contacts.length} from ${book}`);
  noteUnreadable(node, msg, errors);
  msg.payload = contacts;
  const outcome = { operation: 'phonebook', book, total, newMissedCalls, code: ResponseCode.success };
  return withObex(msg, { ...attributeFields({}), ...outcome, peer: { ...client.peer } });
});
