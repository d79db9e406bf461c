// What Windows and macOS list cannot be had in the lab, which tests this driver's links.
import assert from 'node:assert/strict';
import { portable } from '../../../../lib/transports/bluetooth/portable';
import { adviceFor } from '../../../../lib/transports/bluetooth/portable/advice';
import { describeDevices, findChannel } from '../../../../lib/transports/bluetooth/portable/devices';
import { Directory } from '../../../../lib/transports/bluetooth/portable/directory';
import { bluetoothService } from '../../../../lib/transports/bluetooth/services';

const ADDRESS = '00:1A:7D:DA:71:13';
const phone = {
  address: '00-1a-7d-da-71-13',
  name: 'Pixel',
  services: [
    { name: undefined, channel: 0 },
    { name: 'Phonebook Access PCE', channel: 3 },
    { name: 'OBEX Object Push', channel: 12 },
    { name: 'OBEX Phonebook Access Server', channel: 19 },
  ],
};

describe('Bluetooth on Windows and macOS', () => {
  const find = (address, service) => findChannel([phone], address, bluetoothService(service));

  it('finds a channel by the name of its service', () => {
    assert.deepEqual(find(ADDRESS, 'push'), { name: 'Pixel', channel: 12 });
    assert.equal(find(ADDRESS, 'phonebook').channel, 19);
  });

  it('lists the channels that there are when none fits', () => {
    const message = /does not offer File Transfer.*"OBEX Object Push" on 12/;
    assert.throws(() => find(ADDRESS, 'file-transfer'), { code: 'OBEX_NO_SERVICE', message });
  });

  it('asks for pairing or a channel when the system does not know the device', () => {
    assert.throws(() => find('00:00:00:00:00:01', 'push'), { code: 'OBEX_NOT_PAIRED', message: /fill in Channel/ });
  });

  it("names each system's own settings, and no other's", () => {
    const advise = (platform) => () => findChannel([], ADDRESS, bluetoothService('push'), adviceFor(platform));
    assert.throws(advise('win32'), /Windows does not list .* Settings > Bluetooth & devices/);
    assert.throws(advise('darwin'), /macOS does not list .* System Settings > Bluetooth/);
    assert.match(adviceFor('darwin').whenUnusable, /Privacy & Security/);
    assert.doesNotMatch(adviceFor('win32').whenUnusable, /Privacy & Security/);
  });

  it('falls back on an earlier list only for a device that a list lacks', async () => {
    const crash = new Error('The driver stopped.');
    let answer;
    const directory = new Directory(async () => answer ?? Promise.reject(crash));
    const channelAfter = async (listed) => {
      answer = listed;
      return (await directory.find(ADDRESS, bluetoothService('push'), new AbortController().signal)).channel;
    };
    await assert.rejects(channelAfter(undefined), crash);
    await assert.rejects(channelAfter([]), { code: 'OBEX_NOT_PAIRED' });
    assert.equal(await channelAfter([phone]), 12);
    assert.equal(await channelAfter([{ ...phone, services: [{ name: 'OPP', channel: 5 }] }]), 5);
    await assert.rejects(channelAfter([{ ...phone, services: [] }]), /in range/);
    assert.deepEqual([await channelAfter([]), await channelAfter(undefined)], [5, 5]);
  });

  it('describes each device once', () => {
    const found = describeDevices([phone], [{ address: ADDRESS }, { address: '00:00:00:00:00:01' }, { address: '?' }]);
    assert.deepEqual(
      found.map(({ name, paired, services, link }) => [name, paired, services, link.address]),
      [
        ['Pixel', true, ['push', 'phonebook'], ADDRESS],
        [undefined, false, [], '00:00:00:00:00:01'],
      ],
    );
  });

  it('says that a server needs Linux', async () => {
    await assert.rejects(portable.listen({}, {}), { code: 'OBEX_UNSUPPORTED', message: /needs Linux/ });
  });
});
