import type { NodeAPI } from 'node-red';
import { NO_ADDRESS } from '../lib/mail/address';
import { formatAddressList } from '../lib/mail/format';
import { readAddresses, RULES, toLowerCase, withoutDuplicates, type Findings } from '../lib/mail/input';
import { booleanSetting, choiceSetting, listSetting, textSetting } from '../lib/settings';
import { addPreviewRoute } from './admin/preview-route';
import { defineInputNode, type Message } from './support/node';
import { getProperty, propertySetting, setProperty } from './parsers/property';

/** One junk header must not become a flood of messages. */
const MAX_ERROR_MESSAGES = 100;

/** Whether the value is what this node emits, and so is to be turned back into text. */
function isParsed(value: unknown): boolean {
  return [value].flat().some((item) => typeof (item as { email?: unknown } | null | undefined)?.email === 'string');
}

function limited(errors: Findings['errors']): Findings['errors'] {
  const last = errors[MAX_ERROR_MESSAGES - 1];
  if (!last || errors.length === MAX_ERROR_MESSAGES) return errors;
  const reason = `${last.reason} Another ${errors.length - MAX_ERROR_MESSAGES} entries were not addresses either.`;
  return [...errors.slice(0, MAX_ERROR_MESSAGES - 1), { ...last, reason }];
}

/** Numbers the messages as the split node does, so that a join node can put them together again. */
function asSequence(RED: NodeAPI, messages: Message[], property: string): Message[] {
  const id = RED.util.generateId();
  return messages.map((msg, index) => {
    const parts = { id, type: 'array', index, count: messages.length, len: 1 };
    const outer = msg.parts ? { parts: msg.parts } : {};
    return Object.assign(msg, { parts: { ...parts, ...outer, ...(property !== 'payload' && { property }) } });
  });
}

const register = defineInputNode('address-parser', ({ RED, config }) => {
  const property = propertySetting(RED, config, 'property');
  const resultProperty = propertySetting(RED, config, 'resultProperty');
  const action = choiceSetting(config, 'action', ['auto', 'parse', 'format']) ?? 'auto';
  const output = choiceSetting(config, 'output', ['first', 'list', 'split']) ?? 'first';
  const lowerCase = booleanSetting(config, 'lowerCase');
  const unique = booleanSetting(config, 'unique');
  const options = {
    rules: choiceSetting(config, 'rules', RULES) ?? 'lenient',
    fields: [...new Set(listSetting(config, 'fields').map((name) => name.toLowerCase()))],
    charset: textSetting(config, 'charset'),
  };

  return (msg) => {
    const input = getProperty(RED, msg, property);
    const formats = action === 'auto' ? isParsed(input) : action === 'format';
    const found = readAddresses(input, { ...options, firstFieldOnly: output === 'first' && !formats });
    let { addresses } = found;
    if (lowerCase) addresses = addresses.map(toLowerCase);
    if (unique) addresses = withoutDuplicates(addresses);

    const errors = limited(found.errors);
    let results: unknown[];
    if (addresses.length === 0) results = output === 'list' && !formats && errors.length === 0 ? [[]] : [];
    else if (formats) results = [formatAddressList(addresses)];
    else results = { first: addresses.slice(0, 1), list: [addresses], split: addresses }[output];
    // A header may rightly name nobody, but its message must still come out somewhere.
    if (results.length + errors.length === 0) {
      errors.push({ text: typeof input === 'string' ? input : '', position: 0, reason: NO_ADDRESS });
    }

    // What the result replaces is dropped first, so that it is not copied for every address.
    setProperty(RED, msg, resultProperty, null);
    const messages = [...results, ...errors].map((value, index, all) =>
      setProperty(RED, index === all.length - 1 ? msg : RED.util.cloneMessage(msg), resultProperty, value),
    );
    const good = messages.slice(0, results.length);
    return [
      output === 'split' && !formats ? asSequence(RED, good, resultProperty) : good,
      messages.slice(results.length),
    ];
  };
});

export = (RED: NodeAPI): void => {
  register(RED);
  addPreviewRoute(RED);
};
