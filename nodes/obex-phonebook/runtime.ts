import { ObexError, toObexError } from '../../lib/errors';
import { ResponseCode } from '../../lib/obex/wire/codes';
import { BOOKS, MAX_ENTRIES, pullPhonebook, withPhonebookHint } from '../../lib/profiles/phonebook';
import { searchPhonebook } from '../../lib/profiles/phonebook-search';
import { booleanSetting, choiceSetting, integerSetting, isBlank, textSetting, type Settings } from '../../lib/settings';
import { noteUnreadable } from '../shared/message/unreadable';
import { typedField } from '../shared/message/fields';
import { deviceNode, type Turn } from '../shared/device/device-node';
import { asText, attributeFields, badInput, obexOf, withObex } from '../shared/message/message';

/** `push` is the default service, so a refusal there more often means a forgotten setting than an old phone. */
function suggestService(thrown: unknown): never {
  const error = toObexError(thrown);
  const { code, message, responseCode } = error;
  if (responseCode === undefined) throw error;
  const hint = "For a phone of today, set the device's Service to Phonebook Access.";
  throw new ObexError(code, `${message} ${hint}`, { cause: error, responseCode });
}

/** A search that comes out blank must not give the whole book, whose first contact would pass for the answer. */
async function searchText(turn: Turn): Promise<string | undefined> {
  const { config, msg } = turn;
  const given = isBlank(config.search) ? obexOf(msg).search : await typedField(turn, msg, 'search');
  if (isBlank(config.search) && given === undefined) return undefined;
  const text = asText(given, 'name or number to search for')?.trim();
  if (!text) throw badInput('There is nothing to search for. Fill in Search for, or set msg.obex.search.');
  return text;
}

export = deviceNode('obex-phonebook', async (turn) => {
  const { node, config, msg, device, status, signal, openAt } = turn;
  const search = await searchText(turn);
  const holderOf = (name: string): Settings => (isBlank(config[name]) ? obexOf(msg) : config);
  const book = choiceSetting(holderOf('book'), 'book', BOOKS) ?? 'pb';
  const protocol = device.service === 'phonebook' ? 'pbap' : 'irmc';
  const options = {
    offset: integerSetting(holderOf('offset'), 'offset', 0, MAX_ENTRIES),
    limit: integerSetting(holderOf('limit'), 'limit', 0, MAX_ENTRIES),
    pageSize: integerSetting(config, 'pageSize', 1, MAX_ENTRIES),
    photos: booleanSetting(config, 'photos'),
    charset: textSetting(config, 'charset'),
    onProgress: (done: number, total?: number) => status.busy(`reading ${done}${total ? ` of ${total}` : ''}`),
  };

  const client = await openAt('/').catch((error: unknown) => Promise.reject(withPhonebookHint(error)));
  status.busy('reading');
  const wanted = { ...options, book, protocol, signal } as const;
  const pulling = search === undefined ? pullPhonebook(client, wanted) : searchPhonebook(client, search, wanted);
  const { contacts, errors, total, newMissedCalls } = await (device.service === 'push'
    ? pulling.catch(suggestService)
    : pulling);
  status.ready(
    `${search === undefined ? 'pulled' : 'found'} ${contacts.length} ${contacts.length === 1 ? 'entry' : 'entries'}`,
  );
  noteUnreadable(node, msg, errors);
  msg.payload = contacts;
  const outcome = { operation: 'phonebook', book, total, newMissedCalls, code: ResponseCode.success };
  return withObex(msg, { ...attributeFields({}), ...outcome, peer: { ...client.peer } });
});
