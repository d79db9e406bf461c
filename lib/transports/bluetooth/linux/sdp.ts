import { on } from 'node:events';
import { malformed } from '../sdp/elements';
import type { ServiceRecord } from '../sdp/record';
import { searchRecords } from '../sdp/search';
import { BluetoothSocket } from './socket';
import { SocketStream } from './stream';

const SDP_PSM = 1;
const ANSWER_TIMEOUT_MS = 15_000;

/** Asks the device at `remote` for its records that mention `uuid`. Failures to connect are system errors. */
export async function lookUp(
  local: string,
  remote: string,
  uuid: number,
  signal: AbortSignal,
): Promise<ServiceRecord[]> {
  const socket = await BluetoothSocket.open('l2cap', (opened) => {
    opened.bind({ address: local, port: 0 });
    return opened.connect({ address: remote, port: SDP_PSM }, signal);
  });
  let stream: SocketStream | undefined;
  const timer = setTimeout(() => stream?.destroy(malformed('it does not answer')), ANSWER_TIMEOUT_MS);
  try {
    stream = new SocketStream(socket, (cause) => cause ?? malformed('it hung up')).on('error', () => undefined);
    const responses = on(stream, 'data', { signal });
    const exchange = async (request: Buffer): Promise<Buffer> => {
      stream?.write(request);
      const [response] = (await responses.next()).value as [Buffer];
      return response;
    };
    return await searchRecords(exchange, uuid).finally(() => responses.return?.());
  } finally {
    clearTimeout(timer);
    stream?.destroy();
    await socket.close();
  }
}
