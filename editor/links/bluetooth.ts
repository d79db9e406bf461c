import { listSetting } from '../../lib/settings';
import { parseAddress } from '../../lib/transports/bluetooth/address';
import { between, checkbox, choice, lines, listText, number, type Options, text } from '../form/controls';
import type { Check, Field } from '../form/spec';
import { is, isEnv } from '../support/values';
import { searchToAdd, searchToSet } from '../tools/search';
import { type LinkFields, only, type Role } from './role';

const isAddress: Check = (text, _, say) => (parseAddress(text) ? undefined : say('address'));

const isAdapter: Check = (text, _, say) => (/^hci\d+$/i.test(text) || parseAddress(text) ? undefined : say('adapter'));

export const adapter = text('adapter', { check: isAdapter });

export function address(options: Options = {}): Field {
  const tool = searchToSet('bluetooth', 'address');
  return text('address', { icon: 'bluetooth-b', check: isAddress, tool, ...options });
}

export function addressList(name: string, options: Options = {}): Field {
  const check: Check = (_, values, say) => {
    const words = listSetting({ list: listText(values[name]) }, 'list').flatMap((line) => line.split(/\s+/));
    return words.length > 0 && words.every((word) => isEnv(word) || parseAddress(word)) ? undefined : say('addresses');
  };
  return lines(name, 2, { icon: 'bluetooth-b', check, tool: searchToAdd(name), ...options });
}

export function bluetooth(role: Role): LinkFields {
  const allowed = addressList('allowedAddresses', {
    when: is('allow', 'list'),
    required: ({ transport, allow }) => transport === 'bluetooth' && allow === 'list',
  });
  const main = {
    client: [address()],
    server: [
      choice('allow', ['paired', 'list', 'anyone'], { icon: 'shield' }),
      allowed,
      checkbox('discoverable', false),
    ],
    search: [number('scanTime', between(0, 60, 'number'), { icon: 'clock-o' })],
  }[role];
  const channel = number('channel', between(1, 30));
  const pairingWindow = number('pairingWindow', between(0, 3600, 'number'));
  return { main, advanced: [...only(role !== 'search', channel), adapter, ...only(role === 'server', pairingWindow)] };
}
