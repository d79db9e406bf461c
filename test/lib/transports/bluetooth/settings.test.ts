import assert from 'node:assert/strict';
import { adapterSetting, clientSettings, serverSettings } from '../../../../lib/transports/bluetooth/settings';

const ADDRESS = '00:1A:7D:DA:71:13';
const bad = (message) => ({ code: 'OBEX_BAD_SETTING', message });

describe('Bluetooth settings', () => {
  it('takes an address as any system shows it', () => {
    for (const address of [ADDRESS, '00-1a-7d-da-71-13', '001A7DDA7113', ` ${ADDRESS}\n`]) {
      assert.deepEqual(clientSettings({ address, channel: '' }), { address: ADDRESS, channel: undefined });
    }
  });

  it('refuses what is not an address or a channel', () => {
    assert.throws(() => clientSettings({}), bad(/Fill in Address/));
    for (const address of ['my phone', '00:1A:7D:DA:71', `${ADDRESS}:14`, '00:1A-7D:DA:71:13', '00:1A:7D:DA:71:1G']) {
      assert.throws(() => clientSettings({ address }), bad(/"address" must be a Bluetooth address/));
    }
    for (const channel of [0, 31, 1.5, 'nine']) {
      assert.throws(() => clientSettings({ address: ADDRESS, channel }), bad(/"channel"/));
    }
  });

  it('takes an adapter by name or address', () => {
    const read = (adapter) => adapterSetting({ adapter });
    assert.deepEqual(['', 'HCI1', '001a7dda7113'].map(read), [undefined, 'hci1', ADDRESS]);
    assert.throws(() => read("hci0',path='/"), bad(/"adapter"/));
  });

  it('lets only paired devices in, stays hidden and does not pair, unless told otherwise', () => {
    assert.deepEqual(serverSettings({ allow: '', discoverable: '', pairingWindow: '' }), {
      allow: 'paired',
      allowedAddresses: [],
      channel: undefined,
      discoverable: false,
      pairingWindowMs: 0,
    });
  });

  it('reads a list of addresses with any separator', () => {
    const allowedAddresses = `${ADDRESS}, 000000000001;\r\n00-00-00-00-00-02 00:00:00:00:00:0a\n`;
    assert.deepEqual(serverSettings({ allow: 'list', allowedAddresses }).allowedAddresses, [
      ADDRESS,
      '00:00:00:00:00:01',
      '00:00:00:00:00:02',
      '00:00:00:00:00:0A',
    ]);
  });

  it('refuses a rule that it does not understand, rather than guess', () => {
    assert.throws(() => serverSettings({ allow: 'all' }), bad(/one of paired, list, anyone/));
    assert.throws(() => serverSettings({ allow: 'list' }), bad(/Addresses is empty/));
    assert.throws(() => serverSettings({ allow: 'list', allowedAddresses: 'Pixel' }), bad(/"Pixel"/));
    assert.throws(() => serverSettings({ pairingWindow: -1 }), bad(/"pairingWindow"/));
  });
});
