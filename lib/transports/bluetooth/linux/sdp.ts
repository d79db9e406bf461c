import { on } from 'node:events';
import { malformed } from '../sdp/elements';
import type { ServiceRecord } from '../sdp/record';
import { searchRecords } from '../sdp/search';
import { BluetoothSocket } from './socket';
import { SocketStream } from './stream';

/** Every device keeps its list of services here, and shows it without a key or a question to its user. */
const SDP_PSM = 1;
const ANSWER_TIMEOUT_MS = 15_000;

/** A connection to a device's list of services. */
export class SdpLink {
  #stream?: SocketStream;

  private constructor(private readonly socket: BluetoothSocket) {}

  /** Fails with a system error. */
  static async open(local: string, remote: string, signal: AbortSignal): Promise<SdpLink> {
    const socket = await BluetoothSocket.open('l2cap', (opened) => {
      opened.bind({ address: local, port: 0 });
      return opened.connect({ address: remote, port: SDP_PSM }, signal);
    });
    return new SdpLink(socket);
  }

  /** Asks for the records that mention `uuid`. */
  async search(uuid: number, signal: AbortSignal): Promise<ServiceRecord[]> {
    this.#stream ??= new SocketStream(this.socket, (cause) => cause ?? malformed('it hung up')).on(
      'error',
      () => undefined,
    );
    const stream = this.#stream;
    const responses = on(stream, 'data', { signal });
    const timer = setTimeout(() => stream.destroy(malformed('it does not answer')), ANSWER_TIMEOUT_MS);
    const exchange = async (request: Buffer): Promise<Buffer> => {
      stream.write(request);
      const [response] = (await responses.next()).value as [Buffer];
      return response;
    };
    try {
      return await searchRecords(exchange, uuid);
    } finally {
      clearTimeout(timer);
      await responses.return?.();
    }
  }

  close(): Promise<void> {
    this.#stream?.destroy();
    return this.socket.close();
  }
}

/** Asks the device at `remote` for its records that mention `uuid`. Failures to connect are system errors. */
export async function lookUp(
  local: string,
  remote: string,
  uuid: number,
  signal: AbortSignal,
): Promise<ServiceRecord[]> {
  const link = await SdpLink.open(local, remote, signal);
  return link.search(uuid, signal).finally(() => link.close());
}
