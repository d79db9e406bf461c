import { isBlank } from '../../lib/settings';
import type { Answer } from '../../lib/transports/bluetooth/control';
import type { Message } from '../shared/base/node';
import { badInput, isRecord, obexOf } from '../shared/message/message';

// Among them is what the dialogs of both dashboards send.
const YES = /^(true|1|yes|ok|on|accept|confirm|confirm_clicked)$/i;
const NO = /^(false|0|no|off|reject|cancel|dismiss|dismiss_clicked|clicked_outside|timeout)$/i;
const MAX_CODE = 999_999;

/** What a message says to a request for pairing. Undefined for news from output 2 that asks nothing. */
export function answerIn(msg: Message): Omit<Answer, 'address'> | undefined {
  const { payload } = msg;
  if (isRecord(payload) && obexOf(msg).operation === 'pairing' && 'event' in payload) {
    const code = typeof payload.code === 'string' ? payload.code : undefined;
    return payload.event === 'confirm' ? { accept: true, code } : undefined;
  }
  // As from a button with no payload, or an inject node's timestamp.
  if (isBlank(payload) || (typeof payload === 'number' && payload > MAX_CODE)) return { accept: true };
  if (typeof payload === 'string' || typeof payload === 'number' || typeof payload === 'boolean') {
    const text = String(payload).replaceAll(/\s/g, '');
    if (YES.test(text) || NO.test(text)) return { accept: YES.test(text) };
    if (/^\d{1,6}$/.test(text)) return { accept: true, code: text.padStart(6, '0') };
  }
  throw badInput('To answer a pairing, set msg.payload to true or false, or to the code that the device shows.');
}
