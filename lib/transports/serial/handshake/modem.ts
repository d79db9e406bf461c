import type { Conversation } from './conversation';

const PROBE_MS = 1500;
const COMMAND_MS = 5000;
/** Lets the end of one reply pass, so that it is not taken for the next. */
const TRAIL_MS = 100;
/** `+++` counts only between silences of a second. */
const GUARD_MS = 1100;

/** An OBEX ABORT whose Connection ID spells ATZ, so that a phone answers it in either mode. */
const PROBE = '\xff\x00\x08\xcbATZ\r';
/** An ABORT that lacks its last three bytes. */
const OPEN_ABORT = '\xff\x00\x08\xcb\x00';
const DISCONNECT = '\x81\x00\x03';

/** A result code as a word, or as a digit (ATV0). */
const RESULT = /(?:^|[\r\n])(OK|CONNECT[^\r\n]*|ERROR|\+CM[ES] ERROR[^\r\n]*|NO CARRIER|[0134])[\r\n]/;
const ACCEPTED = /^(OK|CONNECT|[01]$)/;

export type Mode = 'at' | 'obex';

export interface Reply {
  accepted: boolean;
  /** The result code, such as ERROR, or "nothing". */
  result: string;
  text: string;
}

/** The single steps of talking to a phone that may be in either mode. */
export class Modem {
  constructor(private readonly conversation: Conversation) {}

  /** Finds which mode the phone is in, and aborts any OBEX operation. Undefined if it is silent. */
  async probe(): Promise<Mode | undefined> {
    const mode = await this.conversation.ask(PROBE, PROBE_MS, modeOf);
    if (mode) await this.conversation.pause(TRAIL_MS);
    return mode;
  }

  async command(command: string): Promise<Reply> {
    const reply = await this.conversation.ask(`${command}\r`, COMMAND_MS, replyOf);
    return reply ?? { accepted: false, result: 'nothing', text: '' };
  }

  /** What the phone says when asked who made it. */
  async maker(): Promise<string> {
    const reply = await this.command('AT+CGMI');
    return reply.accepted ? reply.text : (await this.command('AT+GMI')).text;
  }

  async disconnect(): Promise<void> {
    await this.conversation.ask(DISCONNECT, PROBE_MS, modeOf);
  }

  /**
   * Sends `+++`, and tells whether that led to AT mode. A device that knows only OBEX would take it for the start of a
   * long packet and wait for the rest, so unless the phone is `known` to need it, it goes as the end of an ABORT.
   */
  async escape(known: boolean): Promise<boolean> {
    await this.conversation.pause(GUARD_MS, known ? '' : OPEN_ABORT);
    const isOk = (heard: string): true | undefined => replyOf(heard)?.accepted || undefined;
    return (await this.conversation.ask('+++', GUARD_MS + 500, isOk)) ?? false;
  }

  pause(milliseconds: number): Promise<void> {
    return this.conversation.pause(milliseconds);
  }
}

function replyOf(text: string): Reply | undefined {
  const result = RESULT.exec(text)?.[1];
  return result === undefined ? undefined : { accepted: ACCEPTED.test(result), result, text };
}

/** An OBEX response is a code from 90 to E1 and its own length. An echo of the probe starts with FF, so is none. */
function modeOf(heard: string): Mode | undefined {
  const code = heard.charCodeAt(0);
  const length = heard.charCodeAt(1) * 256 + heard.charCodeAt(2);
  if (code >= 0x90 && code <= 0xe1 && length >= 3) return length <= heard.length ? 'obex' : undefined;
  return replyOf(heard) && 'at';
}
