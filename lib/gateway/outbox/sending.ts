import { ObexError, toObexError } from '../../errors';
import type { Peer } from '../../link';
import type { Response } from '../../obex/client/options';
import type { BodySource, Progress } from '../../obex/objects/object';
import { ResponseCode } from '../../obex/wire/codes';
import { pushObject } from '../../profiles/object-push';
import { STORAGE_OUTAGE } from '../../storage/errors';
import { fileBody } from '../../storage/file-body';
import { NEVER_FITS } from '../../storage/inbox/room';
import type { Device, Task } from '../client/device';
import type { Label } from './label';

/** Answers about the device's state, not about the file. */
const PASSING = new Set<number>([
  ResponseCode.unauthorized,
  ResponseCode.proxyAuthenticationRequired,
  ResponseCode.requestTimeout,
  ResponseCode.badGateway,
  ResponseCode.serviceUnavailable,
  ResponseCode.gatewayTimeout,
  ResponseCode.databaseFull,
  ResponseCode.databaseLocked,
]);

/** Whether another try could go better: `passing` if so, `final` if not, and `doubtful` where only trying shows. */
export type Outlook = 'passing' | 'doubtful' | 'final';

export type Outcome = { response: Response; peer: Peer } | { error: ObexError; outlook: Outlook };

export interface SendOptions {
  signal: AbortSignal;
  /** Is waited for once the device is reached, before any of the object leaves. */
  onStart: () => Promise<void>;
  onProgress?: (progress: Progress) => void;
}

function outlookOf({ code, responseCode, description }: ObexError): Outlook {
  if (description === STORAGE_OUTAGE && code !== 'OBEX_STORAGE') return 'passing';
  if (code === 'OBEX_BAD_INPUT' || Object.values(NEVER_FITS).includes(description ?? '')) return 'final';
  if (code === 'OBEX_STORAGE' || code === 'OBEX_INTERNAL' || responseCode === ResponseCode.internalError)
    return 'doubtful';
  return responseCode === undefined || PASSING.has(responseCode) ? 'passing' : 'final';
}

async function bodyOf(file: string, length = 0): Promise<BodySource | Outcome> {
  try {
    const body = await fileBody(file);
    if (body.size >= length) return body;
    const message = `The outbox's file ${JSON.stringify(file)} has only ${body.size} of its ${length} bytes.`;
    return { error: new ObexError('OBEX_INCOMPLETE', message), outlook: 'final' };
  } catch (thrown) {
    const error = toObexError(thrown);
    return { error, outlook: error.responseCode === ResponseCode.notFound ? 'final' : 'doubtful' };
  }
}

/** As `device.run`, but an abort does not wait for the task's turn, which may lie behind an hour's mirror. */
function runOrLeave<Result>(device: Device, task: Task<Result>, stop: AbortSignal): Promise<Result> {
  return new Promise((resolve, reject) => {
    stop.throwIfAborted();
    const leave = (): void => reject(toObexError(stop.reason));
    const stay = (): void => stop.removeEventListener('abort', leave);
    stop.addEventListener('abort', leave);
    const begin: Task<Result> = (open, signal) => {
      stay();
      return task(open, signal);
    };
    device.run(begin, stop).finally(stay).then(resolve, reject);
  });
}

/** One try at sending `file`. Never rejects. */
export async function send(device: Device, label: Label, file: string, options: SendOptions): Promise<Outcome> {
  const { attributes, folder = '' } = label;
  const { name } = attributes;
  const body = await bodyOf(file, attributes.length);
  if (!(Symbol.asyncIterator in body)) return body;
  // What fails before the file is named, such as a wrong password, would fail for every file.
  const stage = { isAboutFile: false };
  try {
    return await runOrLeave(
      device,
      async (open, signal) => {
        stage.isAboutFile = false;
        const client = await open();
        await options.onStart();
        stage.isAboutFile = true;
        const isPush = device.service === 'push';
        // Android refuses SETPATH.
        if (!isPush) await client.changeFolder(`/${folder}`, { create: true, signal });
        const [object, how] = [
          { ...attributes, body },
          { signal, onProgress: options.onProgress },
        ];
        const response = await (isPush && name
          ? pushObject(client, { ...object, name }, how)
          : client.put(object, how));
        return { response, peer: client.peer };
      },
      options.signal,
    );
  } catch (thrown) {
    const error = toObexError(thrown);
    return { error, outlook: stage.isAboutFile ? outlookOf(error) : 'passing' };
  }
}
