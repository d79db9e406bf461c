import { NO_ADDRESS } from '../../lib/mail/address';
import { formatAddressList } from '../../lib/mail/format';
import { type Findings, readAddresses, RULES, toLowerCase, withoutDuplicates } from '../../lib/mail/input';
import { booleanSetting, choiceSetting, listSetting, type Settings, textSetting } from '../../lib/settings';

export interface Selection extends Pick<Findings, 'addresses' | 'errors'> {
  /** `header` turns the addresses back into text. */
  shape: 'first' | 'list' | 'split' | 'header';
}

/** Whether the value is what address-parser emits, and so is to be turned back into text. */
function isParsed(value: unknown): boolean {
  return [value].flat().some((item) => typeof (item as { email?: unknown } | null | undefined)?.email === 'string');
}

/** What an address-parser with these settings makes of an input. Its preview in the editor uses this too. */
export function addressSelector(settings: Settings): (input: unknown) => Selection {
  const action = choiceSetting(settings, 'action', ['auto', 'parse', 'format']) ?? 'auto';
  const output = choiceSetting(settings, 'output', ['first', 'list', 'split']) ?? 'first';
  const lowerCase = booleanSetting(settings, 'lowerCase');
  const unique = booleanSetting(settings, 'unique');
  const options = {
    rules: choiceSetting(settings, 'rules', RULES) ?? 'lenient',
    fields: [...new Set(listSetting(settings, 'fields').map((name) => name.toLowerCase()))],
    charset: textSetting(settings, 'charset'),
  };

  return (input) => {
    const shape = (action === 'auto' ? isParsed(input) : action === 'format') ? 'header' : output;
    const { addresses: found, errors } = readAddresses(input, { ...options, firstFieldOnly: shape === 'first' });
    let addresses = shape === 'first' ? found.slice(0, 1) : found;
    if (lowerCase) addresses = addresses.map(toLowerCase);
    if (unique) addresses = withoutDuplicates(addresses);
    // A header may rightly name nobody, but only a list can be empty, and its message must still come out somewhere.
    if (addresses.length + errors.length === 0 && shape !== 'list') {
      errors.push({ text: typeof input === 'string' ? input : '', position: 0, reason: NO_ADDRESS });
    }
    return { shape, addresses, errors };
  };
}

/** What goes to the first output: a value for each message. */
export function resultsOf({ shape, addresses, errors }: Selection): unknown[] {
  if (addresses.length === 0) return errors.length === 0 ? [[]] : [];
  if (shape === 'header') return [formatAddressList(addresses)];
  return shape === 'list' ? [addresses] : addresses;
}
