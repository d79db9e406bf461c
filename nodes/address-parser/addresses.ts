import { NO_ADDRESS } from '../../lib/mail/address';
import { addressDetails } from '../../lib/mail/details';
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
export function addressSelector(settings: Settings): (input: unknown, isMailHeader?: boolean) => Selection {
  const action = choiceSetting(settings, 'action', ['auto', 'parse', 'format']) ?? 'auto';
  const output = choiceSetting(settings, 'output', ['first', 'list', 'split']) ?? 'first';
  const lowerCase = booleanSetting(settings, 'lowerCase');
  const unique = booleanSetting(settings, 'unique');
  const details = booleanSetting(settings, 'details');
  const options = {
    rules: choiceSetting(settings, 'rules', RULES) ?? 'lenient',
    fields: [...new Set(listSetting(settings, 'fields').map((name) => name.toLowerCase()))],
    charset: textSetting(settings, 'charset'),
  };

  return (input, isMailHeader) => {
    const shape = (action === 'auto' ? isParsed(input) : action === 'format') ? 'header' : output;
    const firstFieldOnly = shape === 'first';
    // A mail may come with no From, and its recipient must not pass for its sender.
    const fields = isMailHeader && firstFieldOnly && options.fields.length === 0 ? ['from'] : options.fields;
    const { addresses: found, errors } = readAddresses(input, { ...options, fields, firstFieldOnly });
    let addresses = shape === 'first' ? found.slice(0, 1) : found;
    if (lowerCase) addresses = addresses.map(toLowerCase);
    if (unique) addresses = withoutDuplicates(addresses);
    if (details) addresses = addresses.map((address) => ({ ...address, ...addressDetails(address) }));
    // A header may rightly name nobody, but only a list can be empty, and its message must still come out somewhere.
    if (addresses.length + errors.length === 0 && shape !== 'list') {
      errors.push({ text: typeof input === 'string' ? input : '', position: 0, reason: NO_ADDRESS });
    }
    return { shape, addresses, errors };
  };
}

/** What goes to the first output: a value for each message. */
export function resultsOf({ shape, addresses, errors }: Selection, encode: boolean): unknown[] {
  if (addresses.length === 0) return errors.length === 0 ? [[]] : [];
  if (shape === 'header') return [formatAddressList(addresses, { encode })];
  return shape === 'list' ? [addresses] : addresses;
}
