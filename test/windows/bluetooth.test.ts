// The Windows build of bluetooth-serial-port loads under Wine, which is like a PC that has no Bluetooth.
import assert from 'node:assert/strict';
import { connect, discover, listen, ObexServer } from '../../lib';

const link = { transport: 'bluetooth', address: '00:1A:7D:DA:71:13' };

describe('Bluetooth on a Windows PC that has none', () => {
  it('finds no device, and says where to pair one', async () => {
    assert.deepEqual(await discover({ transport: 'bluetooth', scanTime: 0 }), []);
    await assert.rejects(connect(link), { code: 'OBEX_NOT_PAIRED', message: /^Windows .*Bluetooth & devices/ });
  });

  it('outlives a search, in which the package uses memory that it never set', async () => {
    await discover({ transport: 'bluetooth' }).then(
      (found) => assert.deepEqual(found, []),
      ({ message }) => assert.match(message, /Bluetooth is on in Settings > Bluetooth & devices.*Device Manager/),
    );
  });

  it('does not take a connection with no socket for one that was made', async () => {
    const message = /Cannot connect to 00:1A:7D:DA:71:13 on channel 12.*Bluetooth & devices/;
    await assert.rejects(connect({ ...link, channel: 12 }), { code: 'OBEX_UNREACHABLE', message });
  });

  it('says that a server needs Linux', async () => {
    await assert.rejects(listen(new ObexServer({}), { transport: 'bluetooth' }), /needs Linux/);
  });
});
