import type { NodeAPI } from 'node-red';
import { NO_ADDRESS } from '../../lib/mail/address';
import { readAddresses, RULES, toLowerCase, withoutDuplicates } from '../../lib/mail/input';
import { booleanSetting, choiceSetting, listSetting } from '../../lib/settings';
import { asText, badInput } from '../support/message';
import type { Preview } from './contract';
import { addRoute, type Call, partOf } from './route';

const MAX_SAMPLE_LENGTH = 100_000;
const MAX_SHOWN = 50;

function preview({ body }: Call): Preview {
  const settings = partOf(body, 'settings');
  const text = asText(body.text, 'sample') ?? '';
  if (text.length > MAX_SAMPLE_LENGTH) throw badInput(`The preview takes up to ${MAX_SAMPLE_LENGTH} characters.`);
  const output = choiceSetting(settings, 'output', ['first', 'list', 'split']) ?? 'first';
  const formats = settings.action === 'format';
  const firstOnly = output === 'first' && !formats;
  const found = readAddresses(text, {
    rules: choiceSetting(settings, 'rules', RULES) ?? 'lenient',
    fields: [...new Set(listSetting(settings, 'fields').map((name) => name.toLowerCase()))],
    firstFieldOnly: firstOnly,
  });
  let { addresses } = found;
  if (booleanSetting(settings, 'lowerCase')) addresses = addresses.map(toLowerCase);
  if (booleanSetting(settings, 'unique')) addresses = withoutDuplicates(addresses);
  if (firstOnly) addresses = addresses.slice(0, 1);

  const { errors } = found;
  // Only a list can be empty. Otherwise a header that names nobody goes to the second output.
  if (addresses.length + errors.length === 0 && (output !== 'list' || formats))
    errors.push({ text, position: 0, reason: NO_ADDRESS });
  const leftOut = Math.max(0, addresses.length - MAX_SHOWN) + Math.max(0, errors.length - MAX_SHOWN);
  return { addresses: addresses.slice(0, MAX_SHOWN), errors: errors.slice(0, MAX_SHOWN), leftOut };
}

export function addPreviewRoute(RED: NodeAPI): void {
  addRoute(RED, 'address-parser/preview', 'flows.read', preview);
}
