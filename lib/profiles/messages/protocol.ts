// What the requests of the Message Access Profile share: their parameters, their folders, and what a refusal means.
import { ObexError, toObexError } from '../../errors';
import type { ObexClient } from '../../obex/client/client';
import { ResponseCode } from '../../obex/wire/codes';
import { refusedToConnect, withAdvice } from '../advice';
import { listFolder } from '../file-transfer';

export interface Abortable {
  signal?: AbortSignal;
}

export const Tag = {
  maxCount: 0x01,
  offset: 0x02,
  typesLeftOut: 0x03,
  since: 0x04,
  until: 0x05,
  readStatus: 0x06,
  sender: 0x08,
  attachments: 0x0a,
  notify: 0x0e,
  count: 0x12,
  subjectLength: 0x13,
  charset: 0x14,
  statusKind: 0x17,
  statusValue: 0x18,
  clock: 0x19,
};

const MESSAGE_FOLDER = '/telecom/msg';

const ALLOW_ACCESS =
  "Allow access to messages in the phone's Bluetooth settings for this machine. On an iPhone that is Show Message Notifications.";
const HINTS: Partial<Record<number, string>> = {
  [ResponseCode.forbidden]: ALLOW_ACCESS,
  [ResponseCode.serviceUnavailable]: 'Unlock the phone: Android shares nothing until unlocked once after starting.',
  [ResponseCode.notImplemented]: 'This phone does not offer that.',
};

/** Phones report a missing permission as a protocol error. `otherwise` explains a refusal that has no such cause. */
export function withMessagesHint(thrown: unknown, otherwise?: string): ObexError {
  const error = toObexError(thrown);
  const { code, responseCode } = error;
  if (responseCode === undefined || code === 'OBEX_AUTH' || error.cause instanceof ObexError) return error;
  if (refusedToConnect(error)) {
    if (responseCode === ResponseCode.forbidden) return withAdvice(error, ALLOW_ACCESS);
    const advice = `${ALLOW_ACCESS} Disconnect any other device that reads them, such as a car.`;
    return code === 'OBEX_NO_SERVICE' ? error : withAdvice(error, advice);
  }
  const hint = HINTS[responseCode] ?? otherwise;
  return hint ? withAdvice(error, hint) : error;
}

/** Android has Bad Request for a missing folder and Precondition Failed for a missing message, never Not Found. */
export function meansMissing({ responseCode }: ObexError): boolean {
  const codes: unknown[] = [ResponseCode.notFound, ResponseCode.badRequest, ResponseCode.preconditionFailed];
  return codes.includes(responseCode);
}

/** For each connection, how the phone writes the folders that it did not know by the name asked for. */
const spellings = new WeakMap<ObexClient, Map<string, string>>();

/** Enters a box, or with '' the folder that holds them, whatever letter case the phone gives their names. */
export async function enterBox(client: ObexClient, box: string, { signal }: Abortable): Promise<void> {
  const path = `${MESSAGE_FOLDER}/${box}`;
  try {
    await client.changeFolder(spellings.get(client)?.get(path) ?? path, { signal });
    return;
  } catch (error) {
    if (!meansMissing(toObexError(error))) throw error;
  }
  await client.setPath({}, { signal });
  for (const wanted of path.split('/').filter(Boolean)) {
    const names = (await listFolder(client, { signal })).map(({ name }) => name);
    const name = names.find((candidate) => candidate.toLowerCase() === wanted.toLowerCase());
    if (name === undefined) {
      const others = names.length > 0 ? ` It has ${JSON.stringify(names.slice(0, 20).join(', '))} there.` : '';
      throw new ObexError('OBEX_NOT_FOUND', `The phone has no message folder ${JSON.stringify(wanted)}.${others}`);
    }
    await client.setPath({ name }, { signal });
  }
  spellings.set(client, (spellings.get(client) ?? new Map<string, string>()).set(path, client.folder));
}
