import assert from 'node:assert/strict';
import { room } from '../support/links';
import { plugIn } from '../support/simulated-usb';

const adapter = (usbId) => ({ path: '', usbId });
const other = (usbId, details = {}) => ({ usbId, settings: [], handle: { bus: '001', ports: [9] }, ...details });

describe('choosing a USB infrared adapter', () => {
  it('leaves a flow with a port on that port, whatever ID is left over', async () => {
    for (const usbId of ['9710:7780', '0421:0445', 'nonsense']) {
      const { beam, listen, connect } = room();
      const { handle } = await plugIn(beam, 'mcs7780');
      assert.equal((await listen({ usbId })).description, 'b');
      await connect({ usbId });
      assert.equal(handle.claimed, false);
    }
  });

  it('shares one adapter, however its ID is typed and whatever dongle is left over', async () => {
    const { beam, listen, connect } = room();
    await plugIn(beam, 'stir4200');
    await listen();
    await listen({ ...adapter('66F:4200'), dongle: 'mcp2120' });
    assert.equal((await connect({ ...adapter(' 0x066f:0x4200@1-1'), dongle: 'litelink' })).peer.name, 'Receiver');
  });

  it('lists adapters when none is chosen, and says which have no driver', async () => {
    const { beam, discover } = room();
    beam.usbDevices.add(other('046d:c077'));
    await assert.rejects(discover({ path: '' }), { code: 'OBEX_BAD_SETTING', message: /Port.*USB adapter/ });
    await plugIn(beam, 'ks959');
    beam.usbDevices.add(other('066f:4210'));
    beam.usbDevices.add(other('1234:0001', { name: 'Beamer', settings: [{ classCode: 0xfe, subclassCode: 2 }] }));
    const found = await discover({ path: '' });
    assert.deepEqual(
      found.map(({ name, link, problem }) => [name, link.usbId, problem?.split('.')[0]]),
      [
        ['KingSun KS-959', '07d0:4959', undefined],
        ['SigmaTel STIr4210', '066f:4210', 'There is no driver for the SigmaTel STIr4210'],
        ['Beamer', '1234:0001', 'There is no driver for the Beamer'],
      ],
    );
  });

  it('tells two of a kind apart by their sockets', async () => {
    const { beam, listen, connect, discover } = room();
    for (const port of [1, 2]) await plugIn(beam, 'mcs7780', { port });
    const message = /9710:7780@1-1 or 9710:7780@1-2/;
    await assert.rejects(listen(adapter('9710:7780')), { code: 'OBEX_BAD_SETTING', message });
    const [first, second] = (await discover({ path: '' })).map(({ link }) => adapter(link.usbId));
    await listen(first);
    assert.equal((await connect(second)).peer.name, 'Receiver');
  });

  for (const [usbId, code, message] of [
    ['', 'OBEX_BAD_SETTING', /No infrared dongle is chosen/],
    ['moschip', 'OBEX_BAD_SETTING', /9710:7780/],
    ['9710:7780', 'OBEX_NO_DEVICE', /No MosChip MCS7780 \(9710:7780\) is plugged in/],
    ['07c0:4200', 'OBEX_UNSUPPORTED', /no driver for the KingSun DS-620/],
    ['0403:6001', 'OBEX_UNSUPPORTED', /fill in Port/],
  ]) {
    it(`explains why "${usbId}" will not do`, async () => {
      const { beam, connect } = room();
      beam.usbDevices.add(other('0403:6001'));
      await assert.rejects(connect(adapter(usbId)), { code, message });
    });
  }

  it('says when another program has it', async () => {
    const { beam, listen } = room();
    (await plugIn(beam, 'dazzle')).handle.claimed = true;
    await assert.rejects(listen(adapter('07d0:4100')), { code: 'OBEX_IN_USE' });
  });
});
