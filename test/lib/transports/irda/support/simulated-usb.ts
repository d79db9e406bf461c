import { parseDescriptors } from '../../../../../lib/transports/usb/descriptors';
import { emulate } from './chips';

const TYPES = { class: 0x20, vendor: 0x40 };
const RECIPIENTS = { device: 0, interface: 1 };

/** Stands in for the usb package's device. Each transfer takes `transferMs`, and fails in the package's words. */
class SimulatedHandle {
  bus = '001';
  claimed = false;
  isPlugged = true;
  /** As Linux and Windows do, it passes on no request to an interface that the device lacks. */
  checksInterface = false;
  #abortRead;

  constructor(chip, port, transferMs) {
    Object.assign(this, { chip, ports: [port], transferMs });
  }

  async open() {}
  async close() {}

  async claimInterface() {
    if (this.claimed) throw new Error('claimInterface error: interface is busy');
    this.claimed = true;
  }

  async releaseInterface() {
    this.chip.insist(!this.chip.pendingRead, 'It was let go with a read pending.');
    this.claimed = false;
  }

  clearHalt(direction, number) {
    return this.#onBus(direction === 'in' ? 0x80 | number : number);
  }

  async controlTransferIn(setup, length) {
    await this.#onBus();
    return { data: this.chip.control(this.#setup(0x80, setup, length)) };
  }

  async controlTransferOut(setup, data) {
    if (this.checksInterface && setup.recipient === 'interface' && setup.index !== 0) throw new Error('Unknown(2)');
    await this.#onBus();
    this.chip.control(this.#setup(0, setup, data.length), Buffer.from(data));
  }

  async transferOut(number, data) {
    await this.#onBus(number);
    this.chip.write(Buffer.from(data));
    return { bytesWritten: data.length };
  }

  async transferIn(number, length, timeout) {
    this.#check(0x80 | number);
    const data = await new Promise((resolve, reject) => {
      const cancel = this.chip.read(length, resolve);
      const abort = (reason) => (cancel(), reject(new Error(`transferIn error: ${reason}`)));
      const stopTimer = this.chip.pendingRead && this.chip.clock.after(timeout, () => abort('Cancelled'));
      this.#abortRead = (reason) => (stopTimer?.(), abort(reason));
    }).finally(() => this.#abortRead?.('Cancelled'));
    // An interrupt endpoint passes one packet at a time.
    const [type, packetSize] = this.chip.endpoints[0x80 | number];
    await this.#onBus(undefined, type === 'interrupt' ? Math.ceil(data.length / packetSize) : 1);
    return { data };
  }

  unplug() {
    this.isPlugged = this.chip.line.open = false;
    this.#abortRead?.('Disconnected');
  }

  #setup(direction, { requestType, recipient, ...rest }, length) {
    return { type: direction | TYPES[requestType] | RECIPIENTS[recipient], ...rest, length };
  }

  async #onBus(endpoint?, count = 1) {
    await new Promise((resolve) => this.chip.clock.after(count * this.transferMs, resolve));
    this.#check(endpoint);
  }

  #check(endpoint) {
    if (!this.isPlugged) throw new Error('transfer error: Disconnected');
    this.chip.insist(this.claimed, 'Its interface is not claimed.');
    this.chip.insist(endpoint === undefined || endpoint in this.chip.endpoints, `It has no endpoint ${endpoint}.`);
  }
}

/** Plugs an emulated chip into the machine of `beam`. */
export async function plugIn(beam, kind, { port = 1, transferMs = 1 } = {}) {
  const chip = await emulate(beam, kind, `usb${port}`);
  const handle = new SimulatedHandle(chip, port, transferMs);
  const settings = parseDescriptors(chip.descriptors().configuration);
  const device = { handle, usbId: chip.usbId, activeConfiguration: 1, settings, interfaces: [] };
  beam.usbDevices.add(device);
  return { chip, handle, unplug: () => (beam.usbDevices.delete(device), handle.unplug()) };
}
