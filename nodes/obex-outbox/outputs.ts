// What the outbox node tells its flow: messages, its status and errors.

import { type ErrorCode, ObexError } from '../../lib/errors';
import type { Backlog, OutboxListeners } from '../../lib/gateway/outbox/events';
import type { Label } from '../../lib/gateway/outbox/label';
import type { Settings } from '../../lib/settings';
import type { Message, NodeContext } from '../shared/base/node';
import { formatBytes, progressDisplay } from '../shared/base/progress';
import { attributeFields, isRecord, withObex } from '../shared/message/message';

const MAX_NOTE_LENGTH = 4096;
/** The file itself, and what means nothing once the message is done. */
const NOT_NOTED = /^(_.*|payload|filename|obex|obexRequest|req|res|error|parts)$/;

/** What is to be expected of a device that comes and goes. Anything else needs a keeper. */
const ABSENCE = new Set<ErrorCode>([
  ...(['OBEX_UNREACHABLE', 'OBEX_NO_DEVICE', 'OBEX_TIMEOUT', 'OBEX_LINK_LOST', 'OBEX_UNCONFIRMED'] as const),
  ...(['OBEX_BUSY', 'OBEX_ABORTED', 'OBEX_CLOSED'] as const),
]);

function lengthAsJson(value: unknown): number {
  try {
    return Buffer.isBuffer(value) ? Infinity : JSON.stringify(value).length;
  } catch {
    return Infinity;
  }
}

/** The small properties of a message, such as its topic, which are kept with its file and come out with it. */
export function noteOf(msg: Message, filename?: string): Settings {
  let room = MAX_NOTE_LENGTH;
  const kept = Object.entries(msg).filter(([key, value]) => {
    const length = NOT_NOTED.test(key) ? Infinity : key.length + lengthAsJson(value);
    if (length > room) return false;
    room -= length;
    return true;
  });
  return { ...Object.fromEntries(kept), filename };
}

function outputOf({ attributes, folder, note }: Label, own: Message, fields: Settings): Message {
  const msg: Message = { ...(isRecord(note) ? note : {}), ...own };
  return withObex(msg, attributeFields(attributes), { operation: 'put', folder }, fields);
}

export function outputs({ node, status }: NodeContext): OutboxListeners {
  /** Each kind of failure is reported once, until something is delivered again. */
  const reported = new Set<string>();

  function report(failure: ObexError): void {
    const kind = `${failure.code} ${failure.responseCode ?? ''}`;
    if (reported.has(kind) || ABSENCE.has(failure.code)) return;
    reported.add(kind);
    node.error(failure, {});
  }

  function onBacklog({ waiting, bytes, refused, failure }: Backlog): void {
    const queue = waiting > 0 ? `${waiting} waiting (${formatBytes(bytes)})` : 'nothing waiting';
    const text = refused > 0 ? `${queue}, ${refused} refused` : queue;
    if (failure) {
      report(failure);
      const line = waiting > 0 ? `${text}: ${failure.message}` : failure.message;
      if (ABSENCE.has(failure.code)) status.waiting(line);
      else status.failed(new ObexError(failure.code, line));
    } else if (waiting > 0) status.busy(text);
    else if (refused > 0) status.waiting(text);
    else status.ready(text);
  }

  return {
    onBacklog,
    onTry: (name) => progressDisplay(status, name),
    onWarning: (message) => node.warn(message),
    onDelivered({ response: { code }, peer, repeated, ...label }) {
      reported.clear();
      node.send([outputOf(label, {}, { code, peer: { ...peer }, repeated }), null]);
    },
    onRefused({ error: { code, message, responseCode }, filename, ...label }) {
      node.send([null, outputOf(label, { filename, error: { code, message } }, { code: responseCode })]);
    },
  };
}
