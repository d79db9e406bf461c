import { listSetting } from '../../lib/settings';
import { parseAddress } from '../../lib/transports/bluetooth/address';
import { between, checkbox, choice, lines, listText, number, text } from '../form/controls';
import type { Check } from '../form/spec';
import { is, isEnv } from '../support/values';
import { searchToAdd, searchToSet } from '../tools/search';
import { type LinkFields, only, type Role } from './role';

const isAddress: Check = (text, _, say) => (parseAddress(text) ? undefined : say('address'));

const isAdapter: Check = (text, _, say) => (/^hci\d+$/i.test(text) || parseAddress(text) ? undefined : say('adapter'));

const areAddresses: Check = (_, values, say) => {
  const words = listSetting({ list: listText(values.allowedAddresses) }, 'list').flatMap((line) => line.split(/\s+/));
  return words.length > 0 && words.every((word) => isEnv(word) || parseAddress(word)) ? undefined : say('addresses');
};

export function bluetooth(role: Role): LinkFields {
  const address = text('address', { icon: 'bluetooth-b', check: isAddress, tool: searchToSet('bluetooth', 'address') });
  const allowed = lines('allowedAddresses', 2, {
    icon: 'bluetooth-b',
    when: is('allow', 'list'),
    required: ({ transport, allow }) => transport === 'bluetooth' && allow === 'list',
    check: areAddresses,
    tool: searchToAdd('allowedAddresses'),
  });
  const main = {
    client: [address],
    server: [
      choice('allow', ['paired', 'list', 'anyone'], { icon: 'shield' }),
      allowed,
      number('pairingWindow', between(0, 3600, 'number'), { icon: 'handshake-o' }),
      checkbox('discoverable', false),
    ],
    search: [number('scanTime', between(0, 60, 'number'), { icon: 'clock-o' })],
  }[role];
  const channel = number('channel', between(1, 30));
  return { main, advanced: [...only(role !== 'search', channel), text('adapter', { check: isAdapter })] };
}
