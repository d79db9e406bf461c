import { Socket } from 'node:net';
import type { Message, MessageBus } from 'dbus-native';
import { messageOf, ObexError, toObexError } from '../../../errors';
import { optionalPackage } from '../../../lazy';

const dbus = optionalPackage<typeof import('dbus-native')>('dbus-native', 'Bluetooth on Linux');

const BLUEZ = 'org.bluez';
const BUS = 'org.freedesktop.DBus';
export const PROPERTIES = `${BUS}.Properties`;
export const OBJECT_MANAGER = `${BUS}.ObjectManager`;

const SYSTEM_BUS = 'unix:path=/var/run/dbus/system_bus_socket';
const SIGNAL = 4;
/** A bluetoothd that someone has stopped stays stopped. */
const NO_AUTO_START = 2;
const CALL_TIMEOUT_MS = 25_000;

/** The name of a D-Bus error, such as `org.bluez.Error.Busy`. */
export function dbusNameOf(error: unknown): string | undefined {
  return (error as { dbusName?: string } | undefined)?.dbusName;
}

function unavailable(message: string, cause?: unknown): ObexError {
  return new ObexError('OBEX_BLUETOOTH_UNAVAILABLE', message, { cause });
}

function notRunning(cause?: unknown): ObexError {
  return unavailable('bluetoothd is not running. Install BlueZ, and run "sudo systemctl start bluetooth".', cause);
}

function noBus(cause: unknown): ObexError {
  const wayOut = "A container needs the host's: -v /run/dbus:/run/dbus:ro, and --network host.";
  return unavailable(
    `Bluetooth needs the system D-Bus, which cannot be reached (${messageOf(cause)}). ${wayOut}`,
    cause,
  );
}

/** BlueZ's own errors pass through, for the caller to explain. */
function explain(cause: unknown): unknown {
  switch (dbusNameOf(cause)) {
    case `${BUS}.Error.ServiceUnknown`:
    case `${BUS}.Error.NameHasNoOwner`:
      return notRunning(cause);
    case `${BUS}.Error.NoReply`:
      return unavailable('bluetoothd does not answer. Run "sudo systemctl restart bluetooth".', cause);
    case `${BUS}.Error.AccessDenied`:
      return new ObexError(
        'OBEX_PERMISSION',
        'This user may not talk to bluetoothd. Add it to the "bluetooth" group, then restart Node-RED. ' +
          'A container under AppArmor needs a profile that allows D-Bus.',
        { cause },
      );
    default:
      return cause;
  }
}

/** A connection to bluetoothd. Whatever is registered through it ends with it, even if this process is killed. */
export class Bluez {
  readonly #bus: MessageBus;
  #failure?: Error;

  private constructor() {
    // `direct` leaves Hello to us: the package would throw its failure from a callback.
    this.#bus = dbus().createClient({
      busAddress: process.env.DBUS_SYSTEM_BUS_ADDRESS ?? SYSTEM_BUS,
      authMethods: ['EXTERNAL'],
      direct: true,
      plainValues: true,
      timeout: CALL_TIMEOUT_MS,
    });
    const fail = (error: Error): void => {
      this.#failure ??= error;
      this.close();
    };
    // Each adapter that is watched adds its listeners, and they all end with the connection.
    this.#bus.connection.setMaxListeners(0).on('error', fail).on('handlerError', fail);
  }

  static async open(): Promise<Bluez> {
    let bluez: Bluez | undefined;
    try {
      bluez = new Bluez();
      await bluez.#bus.invokeDbus({ member: 'Hello' });
      return bluez;
    } catch (error) {
      bluez?.close();
      throw error instanceof ObexError ? error : noBus((bluez && bluez.#failure) ?? error);
    }
  }

  /** Runs `work` on a connection of its own, which `signal` cuts short. */
  static async use<Result>(signal: AbortSignal, work: (bluez: Bluez) => Promise<Result>): Promise<Result> {
    signal.throwIfAborted();
    const bluez = await Bluez.open();
    const close = (): void => bluez.close();
    signal.addEventListener('abort', close);
    try {
      signal.throwIfAborted();
      return await work(bluez);
    } catch (error) {
      signal.throwIfAborted();
      throw toObexError(error, 'OBEX_BLUETOOTH_UNAVAILABLE');
    } finally {
      signal.removeEventListener('abort', close);
      close();
    }
  }

  /** `method` is an interface and a member: `org.bluez.Adapter1.StartDiscovery`. */
  call<Result = void>(path: string, method: string, signature?: string, ...body: unknown[]): Promise<Result> {
    return this.#invoke(path, method, signature ? { signature, body } : {}, CALL_TIMEOUT_MS);
  }

  /** For a method that waits for a person. */
  callSlow(path: string, method: string, timeout: number): Promise<void> {
    return this.#invoke(path, method, {}, timeout);
  }

  async #invoke<Result>(path: string, method: string, content: object, timeout: number): Promise<Result> {
    const dot = method.lastIndexOf('.');
    const target = { destination: BLUEZ, path, interface: method.slice(0, dot), member: method.slice(dot + 1) };
    try {
      return await this.#bus.invoke<Result>({ ...target, flags: NO_AUTO_START, ...content }, { timeout });
    } catch (error) {
      throw explain(error);
    }
  }

  /** Passes on the signals of bluetoothd that match `rule`. */
  async watch(rule: string, onSignal: (signal: Message) => void): Promise<void> {
    this.#bus.connection.on('message', (message) => {
      if (message.type === SIGNAL && message.sender !== BUS) onSignal(message);
    });
    await this.#bus.addMatch(`type='signal',sender='${BLUEZ}',${rule}`);
  }

  /** Reports the end of bluetoothd, or of this connection. */
  async onGone(report: (error: ObexError) => void): Promise<void> {
    this.#bus.connection
      .on('close', () => report(noBus(this.#failure ?? 'the connection was closed')))
      .on('message', ({ sender, member }) => {
        if (sender === BUS && member === 'NameOwnerChanged') report(notRunning());
      });
    await this.#bus.addMatch(`type='signal',sender='${BUS}',member='NameOwnerChanged',arg0='${BLUEZ}'`);
  }

  /** Answers calls of `method` at `path`, with a value of type `signature`, or with null for none. */
  answer(path: string, method: string, signature: string, handler: (...args: never[]) => unknown): void {
    const dot = method.lastIndexOf('.');
    const untyped = handler as (...args: unknown[]) => unknown;
    this.#bus.setMethodCallHandler(path, method.slice(0, dot), method.slice(dot + 1), [untyped, signature]);
  }

  /** Lets the process end while this is open. */
  unref(): void {
    const { stream } = this.#bus.connection;
    if (stream instanceof Socket) stream.unref();
  }

  close(): void {
    this.#bus.connection.stream.destroy();
  }
}
