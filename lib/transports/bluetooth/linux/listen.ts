import { messageOf, ObexError, systemCodeOf, toObexError } from '../../../errors';
import type { Settings } from '../../../settings';
import type { Listener, ListenOptions } from '../../transport';
import { bluetoothService } from '../services';
import { adapterSetting, type ServerSettings, serverSettings } from '../settings';
import { refusalOf } from './access';
import { Adapter } from './adapter';
import { withdrawAdvanceNotices } from './advance-notice';
import { Bluez } from './bluez';
import { Cleanup } from './cleanup';
import { acceptOn } from './event-loop';
import { linkOver } from './link';
import { listenOnL2cap, listenOnRfcomm } from './ports';
import { claim, publish } from './publish';
import { BluetoothSocket } from './socket';
import { noteLink } from './traffic';
import { welcomeDevices } from './welcome';

class BluetoothListener implements Listener {
  port?: number;
  readonly #cleanup = new Cleanup();
  readonly #settings: ServerSettings;
  #place = '';
  #pairing?: string;
  #started = false;
  #failure?: ObexError;

  constructor(
    private readonly saved: Settings,
    private readonly options: ListenOptions,
  ) {
    this.#settings = serverSettings(saved);
  }

  get description(): string {
    return this.#pairing ? `${this.#place}, ${this.#pairing}` : this.#place;
  }

  async start(): Promise<void> {
    const wanted = adapterSetting(this.saved);
    const bluez = await Bluez.open();
    this.#cleanup.add(() => bluez.close());
    const adapter = await Adapter.find(bluez, wanted);
    await adapter.onGone((error) => this.#fail(error));

    const service = bluetoothService(this.options.service);
    if (service) {
      await withdrawAdvanceNotices(service);
      await claim(adapter, service, this.#cleanup);
    }
    const channel = this.#serve(adapter, await listenOnRfcomm(adapter, this.#settings, service));
    this.port = channel;
    this.#place = `${adapter.name} channel ${channel}`;
    if (service) {
      const l2cap = await listenOnL2cap(adapter, this.#settings);
      await publish(adapter, service, { channel, psm: l2cap && this.#serve(adapter, l2cap) }, this.#cleanup);
    }

    const onPairing = (state: string | undefined): void => {
      this.#pairing = state;
      if (this.#isUp) this.options.onChange?.();
    };
    const onError = (error: unknown): void => this.#warn('Cannot change whether the adapter is discoverable', error);
    await welcomeDevices(adapter, this.#settings, this.saved, { onPairing, onError }, this.#cleanup);
    if (this.#failure) throw this.#failure;
    this.#started = true;
  }

  close(): Promise<void> {
    return this.#cleanup.run();
  }

  get #isUp(): boolean {
    return this.#started && !this.#failure && !this.#cleanup.started;
  }

  /** Accepts senders on a listening socket, and gives its port. */
  #serve(adapter: Adapter, socket: BluetoothSocket): number {
    this.#cleanup.add(() => socket.close());
    const server = acceptOn(
      socket.fd,
      (fd) => void this.#admit(adapter, new BluetoothSocket(socket.protocol, fd)),
      (cause) => {
        const message = `Cannot accept Bluetooth connections (${messageOf(cause)}).`;
        this.#fail(new ObexError('OBEX_BLUETOOTH_UNAVAILABLE', message, { cause }));
      },
    );
    this.#cleanup.add(() => server.close());
    return socket.local().port;
  }

  async #admit(adapter: Adapter, socket: BluetoothSocket): Promise<void> {
    try {
      const device = await adapter.device(socket.remote().address);
      const refusal = refusalOf(this.#settings, device);
      if (refusal) {
        this.options.onWarning(refusal);
      } else if (!this.#cleanup.started) {
        this.options.onLink(noteLink(linkOver(socket, device.peer)));
        return;
      }
    } catch (error) {
      // A sender that has already left is no news.
      if (systemCodeOf(error) !== 'ENOTCONN') this.#warn('Turned away a sender that could not be checked', error);
    }
    await socket.close();
  }

  #warn(what: string, cause: unknown): void {
    if (!this.#isUp) return;
    this.options.onWarning(new ObexError('OBEX_BLUETOOTH_UNAVAILABLE', `${what}: ${messageOf(cause)}`, { cause }));
  }

  #fail(error: ObexError): void {
    const wasUp = this.#isUp;
    this.#failure ??= error;
    if (wasUp) this.options.onDown(error);
  }
}

export async function listen(settings: Settings, options: ListenOptions): Promise<Listener> {
  const listener = new BluetoothListener(settings, options);
  try {
    await listener.start();
    return listener;
  } catch (error) {
    await listener.close();
    throw toObexError(error, 'OBEX_BLUETOOTH_UNAVAILABLE');
  }
}
