import type { NodeAPI } from 'node-red';
import type { Findings } from '../../lib/mail/input';
import { booleanSetting } from '../../lib/settings';
import { addPreviewRoute } from './preview-route';
import { defineInputNode, type Message } from '../shared/base/node';
import { loadAddresses } from './on-demand';
import { ADDRESS_PROPERTY, isMail } from '../shared/message/mail';
import { getProperty, propertySetting, setProperty } from '../shared/message/property';

/** One junk header must not become a flood of messages. */
const MAX_ERROR_MESSAGES = 100;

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
  const usualResultProperty = propertySetting(RED, config, 'resultProperty');
  const keepBody = booleanSetting(config, 'keepBody') ?? false;
  const encodeNames = booleanSetting(config, 'encodeNames') ?? true;
  const { addressSelector, resultsOf } = loadAddresses();
  const select = addressSelector(config);

  return (msg) => {
    const spareBody = keepBody && isMail(msg);
    const resultProperty = spareBody && usualResultProperty === 'payload' ? ADDRESS_PROPERTY : usualResultProperty;
    const readsHeader = spareBody && (property === 'payload' || property === 'header');
    // The empty From makes even a header with no address field a header.
    const input = readsHeader ? { from: '', ...(msg.header as object) } : getProperty(RED, msg, property);
    const selection = select(input, readsHeader);
    const results = resultsOf(selection, encodeNames);
    const errors = limited(selection.errors);

    // What the result replaces is dropped first, so that it is not copied for every address.
    setProperty(RED, msg, resultProperty, null);
    const messages = [...results, ...errors].map((value, index, all) =>
      setProperty(RED, index === all.length - 1 ? msg : RED.util.cloneMessage(msg), resultProperty, value),
    );
    const good = messages.slice(0, results.length);
    return [selection.shape === 'split' ? asSequence(RED, good, resultProperty) : good, messages.slice(results.length)];
  };
});

export = (RED: NodeAPI): void => {
  register(RED);
  addPreviewRoute(RED);
};
