import assert from 'node:assert/strict';
import { chooseDevice, chooseInterface, wantedBy } from '../../../../lib/transports/usb/choose';
import { openFailure } from '../../../../lib/transports/usb/errors';

const phone = (serialNumber, interfaces = [{ control: 0 }]) => ({ usbId: '0421:0445', serialNumber, interfaces });
const mouse = { usbId: '046d:c077', interfaces: [] };

describe('choosing a USB device', () => {
  it('reads an ID however it is typed', () => {
    for (const usbId of ['0421:04ab', '421:4AB', ' 0x0421 : 0x04AB '])
      assert.equal(wantedBy({ usbId }).usbId, '0421:04ab');
    for (const usbId of ['0421', '04211:1', 'nokia'])
      assert.throws(() => wantedBy({ usbId }), { code: 'OBEX_BAD_SETTING' });
  });

  it('takes the only OBEX device, or the one with the serial number', () => {
    assert.equal(chooseDevice([mouse, phone('A')], {}).serialNumber, 'A');
    assert.equal(chooseDevice([phone('A'), phone('B')], { serialNumber: 'B' }).serialNumber, 'B');
  });

  it('does not guess between two', () => {
    assert.throws(() => chooseDevice([phone('A'), phone('B')], {}), {
      code: 'OBEX_BAD_SETTING',
      message: /0421:0445\/A, 0421:0445\/B/,
    });
  });

  it('tells an absent device from one without OBEX, and from one that cannot be read', () => {
    assert.throws(() => chooseDevice([mouse], {}), { code: 'OBEX_NO_DEVICE' });
    assert.throws(() => chooseDevice([phone('A')], { serialNumber: 'B' }), {
      code: 'OBEX_NO_DEVICE',
      message: /number B/,
    });
    assert.throws(() => chooseDevice([mouse], { usbId: mouse.usbId }), { code: 'OBEX_NO_SERVICE' });
    const locked = { ...mouse, failure: new Error('open error: permission denied') };
    assert.throws(() => chooseDevice([locked], { usbId: mouse.usbId }), { code: 'OBEX_PERMISSION' });
  });

  it('takes an interface by number or name, or else one for general use', () => {
    const interfaces = [
      { control: 0, name: 'SYNCML-SYNC' },
      { control: 2, name: 'PC Suite Services' },
    ];
    const chosen = (usbInterface) => chooseInterface(phone('A', interfaces), wantedBy({ usbInterface })).control;
    assert.deepEqual([0, '2', 'syncml-sync', ''].map(chosen), [0, 2, 0, 2]);
    assert.throws(() => chosen(1), { code: 'OBEX_NO_SERVICE', message: /0 \(SYNCML-SYNC\), 2 \(PC Suite Services\)/ });
    interfaces.push({ control: 4, isDefaultServer: true });
    assert.equal(chosen(''), 4);
  });

  it('gives advice that suits the system', () => {
    const advice = (text, platform) => openFailure(phone('A'), new Error(text), platform).message;
    assert.match(
      advice('permission denied (errno 13)', 'linux'),
      /ATTR\{idVendor\}=="0421", ATTR\{idProduct\}=="0445"/,
    );
    assert.doesNotMatch(advice('permission denied', 'darwin'), /udev/);
    assert.match(advice('incompatible driver is installed for this device', 'win32'), /WinUSB/);
  });
});
