// The Information Access Service: how a station learns which selector a service is at (IrLMP 1.1, section 4).
import { hungUp } from '../failures';
import { decodeQuery, decodeResult, encodeQuery, encodeResult } from './message';
import type { IasQuery, IasResult, IasValue } from './message';
import type { Channel } from '../lmp/multiplexer';

export const IAS_SELECTOR = 0;
export const SELECTOR_ATTRIBUTE = 'IrDA:TinyTP:LsapSel';
export const DEVICE_NAME: IasQuery = { className: 'Device', attribute: 'DeviceName' };

const LAST = 0x80;
const ACKNOWLEDGE = 0x40;
const OPCODE = 0x3f;
const GET_VALUE_BY_CLASS = 4;
const UNSUPPORTED = Buffer.of(0xff);
/** Only the first value of a result is read, and none is longer than this. */
const LONGEST_MESSAGE = 2048;

/** Carries whole messages over a channel. One that needs several frames has each but the last acknowledged. */
class Exchange {
  #incoming = Buffer.alloc(0);
  #outgoing: Buffer = Buffer.alloc(0);

  constructor(
    private readonly channel: Channel,
    private readonly onMessage: (opcode: number, message: Buffer) => void,
  ) {}

  send(opcode: number, message: Buffer): void {
    const part = message.subarray(0, this.channel.frameSize - 1);
    this.#outgoing = message.subarray(part.length);
    this.channel.send(Buffer.concat([Buffer.of(opcode | (this.#outgoing.length === 0 ? LAST : 0)), part]));
  }

  receive(frame: Buffer): void {
    const [control] = frame;
    if (control === undefined) return;
    const opcode = control & OPCODE;
    if (control & ACKNOWLEDGE) {
      if (this.#outgoing.length > 0) this.send(opcode, this.#outgoing);
      return;
    }
    const message = Buffer.concat([this.#incoming, frame.subarray(1)]).subarray(0, LONGEST_MESSAGE);
    this.#incoming = control & LAST ? Buffer.alloc(0) : message;
    if (control & LAST) this.onMessage(opcode, message);
    else this.channel.send(Buffer.of(opcode | ACKNOWLEDGE));
  }
}

/** Answers queries on a channel that a peer has opened. */
export function serveIas(channel: Channel, lookUp: (query: IasQuery) => IasResult): void {
  const exchange: Exchange = new Exchange(channel, (opcode, message) => {
    const query = decodeQuery(message);
    exchange.send(
      opcode,
      opcode === GET_VALUE_BY_CLASS ? encodeResult(query ? lookUp(query) : 'no class') : UNSUPPORTED,
    );
  });
  channel.user = exchange;
  channel.confirm();
}

/** Asks one question on a channel that we are opening. The value is undefined if the peer has none. */
export function askIas(channel: Channel, query: IasQuery): Promise<{ value?: IasValue }> {
  return new Promise((resolve, reject) => {
    const exchange = new Exchange(channel, (_opcode, message) => resolve({ value: decodeResult(message) }));
    channel.user = {
      confirmed: () => exchange.send(GET_VALUE_BY_CLASS, encodeQuery(query)),
      receive: (frame) => exchange.receive(frame),
      ended: (error) => reject(error ?? hungUp()),
    };
  });
}
