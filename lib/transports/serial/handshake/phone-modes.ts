import { settlesWithin } from '../../../deadline';
import { ObexError } from '../../../errors';
import type { Port } from '../port/port';
import { type Dialect, DIALECTS, type Vendor } from './dialects';
import { Conversation } from './conversation';
import { type Mode, Modem } from './modem';

/** Phones miss what is sent just after a change of mode. */
const SETTLE_MS = 1000;
const RETURN_MS = 200;
const DRAIN_MS = 500;
/** With the wait for the port to close, this stays inside the 15 s that Node-RED gives a node to stop. */
const LEAVE_LIMIT_MS = 8000;

/** Moves the phone on a port from AT commands to OBEX, and back. */
export class PhoneModes {
  /** The speed that the port is at. */
  baud: number;
  /** Unknown under `auto` until the phone has accepted one. */
  #dialect?: Dialect;
  #mayBeInObex = false;

  constructor(
    private readonly port: Port,
    private readonly handshake: Vendor | 'auto',
    /** Where to look for the phone. The port is at the first. */
    private readonly speeds: readonly number[],
  ) {
    this.baud = speeds[0] ?? 0;
    if (handshake !== 'auto') this.#dialect = DIALECTS[handshake];
  }

  /** Where the phone takes only one Target. */
  get target(): string | undefined {
    return this.#dialect?.target;
  }

  async enterObex(signal: AbortSignal): Promise<void> {
    const modem = new Modem(new Conversation(this.port, signal));
    let mode = await this.#findMode(modem, this.speeds);
    if (mode === 'obex') {
      // End the connection that an earlier run left open. A device that stays in OBEX mode is then ready as it is.
      this.#mayBeInObex = true;
      await this.#disconnect(modem);
      mode = await this.#findMode(modem, [this.baud]);
    }
    if (mode === 'obex') return;

    const refusals: string[] = [];
    const dialects = this.handshake === 'auto' ? likelyDialects(modem) : [DIALECTS[this.handshake]];
    for await (const dialect of dialects) {
      if (await this.#start(modem, dialect, refusals)) return;
    }
    const wayOut =
      this.handshake === 'auto'
        ? 'It may not offer OBEX on this port.'
        : 'Set Handshake to "find the AT command of this phone".';
    const message = `The device on ${this.port.path} did not switch to OBEX: it answered ${refusals.join(', ')}. ${wayOut}`;
    throw new ObexError('OBEX_HANDSHAKE', message);
  }

  /** Does what it can in a bounded time, whether or not a DISCONNECT was sent. Never rejects. */
  async leaveObex(): Promise<void> {
    if (!this.#mayBeInObex) return;
    const limit = new AbortController();
    const timer = setTimeout(() => limit.abort(), LEAVE_LIMIT_MS);
    try {
      await this.#leave(new Modem(new Conversation(this.port, limit.signal)));
    } catch {
      // The phone is gone or stuck. The next handshake copes with whichever mode it is in.
    } finally {
      clearTimeout(timer);
    }
  }

  async #leave(modem: Modem): Promise<void> {
    await modem.pause(this.#dialect?.returnMs ?? RETURN_MS);
    if ((await modem.probe()) === 'at') return;
    await this.#disconnect(modem);
    if (!this.#dialect?.needsEscape && (await modem.probe()) === 'at') return;
    await this.#escape(modem);
  }

  async #findMode(modem: Modem, speeds: readonly number[]): Promise<Mode> {
    // A phone that is asleep, or still finding the speed, misses the first command.
    const probeTwice = async (): Promise<Mode | undefined> => (await modem.probe()) ?? modem.probe();
    const escape = async (): Promise<Mode | undefined> => ((await this.#escape(modem)) ? 'at' : modem.probe());
    for (const attempt of [probeTwice, escape]) {
      for (const speed of speeds) {
        const mode = (await this.#switchTo(speed)) && (await attempt());
        if (mode) return mode;
      }
    }
    throw new ObexError(
      'OBEX_HANDSHAKE',
      `Nothing on ${this.port.path} answers at ${speeds.join(' or ')} baud. Check the cable, Speed and Flow control, ` +
        'or unplug the device and plug it in again.',
    );
  }

  /** Tells whether it did. Flow control can keep the port from ever sending what it holds. */
  async #switchTo(speed: number): Promise<boolean> {
    if (speed === this.baud) return true;
    if (!(await settlesWithin(this.port.drain(), DRAIN_MS))) return false;
    await this.port.setBaud(speed);
    this.baud = speed;
    return true;
  }

  async #start(modem: Modem, dialect: Dialect, refusals: string[]): Promise<boolean> {
    if (dialect.prepare && (await modem.command(dialect.prepare)).accepted) await modem.pause(SETTLE_MS);
    for (const command of dialect.start) {
      // Noted first, so that the phone is brought back even if this attempt is called off before it answers.
      this.#dialect = dialect;
      this.#mayBeInObex = true;
      const { accepted, result } = await modem.command(command);
      if (accepted) {
        await modem.pause(SETTLE_MS);
        return true;
      }
      refusals.push(`${result} to ${command}`);
    }
    return false;
  }

  async #disconnect(modem: Modem): Promise<void> {
    await modem.disconnect();
    await modem.pause(this.#dialect?.returnMs ?? RETURN_MS);
  }

  #escape(modem: Modem): Promise<boolean> {
    return modem.escape(this.#dialect?.needsEscape ?? false);
  }
}

/** The maker's own dialect, then the standard one, then any other that the phone owns up to. */
async function* likelyDialects(modem: Modem): AsyncGenerator<Dialect> {
  const maker = await modem.maker();
  const all: Dialect[] = Object.values(DIALECTS);
  const own = all.filter((dialect) => dialect.maker?.test(maker));
  yield* own;
  yield DIALECTS['3gpp'];
  for (const dialect of all) {
    if (dialect.query && !own.includes(dialect) && (await modem.command(dialect.query)).accepted) yield dialect;
  }
}
