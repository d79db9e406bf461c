/** How one family of phones goes from AT commands to OBEX and back. */
export interface Dialect {
  /** Commands that start OBEX. The first that the phone accepts is used. */
  start: readonly string[];
  /** A command to send beforehand, whatever the phone answers. */
  prepare?: string;
  /** `auto` tries the dialect if the phone's maker matches, or if it answers OK to `query`. */
  maker?: RegExp;
  query?: string;
  /** How long the phone takes to come back to AT commands after a DISCONNECT. */
  returnMs?: number;
  /** DISCONNECT is not enough: the phone stays in OBEX mode until it is sent `+++`. */
  needsEscape?: boolean;
  /** The only Target that the phone takes. */
  target?: string;
}

// Mode 3 can be reached only from mode 0.
const SIEMENS = { prepare: 'AT^SQWE=0', start: ['AT^SQWE=3'], needsEscape: true };

export const DIALECTS = {
  '3gpp': { start: ['AT+CPROT=0'] },
  ericsson: { start: ['AT*EOBEX'], maker: /ericsson/i, query: 'AT*EOBEX=?' },
  motorola: { start: ['AT+MODE=22'], maker: /motorola/i, query: 'AT+MODE?' },
  // Before Siemens, whose name the first of them carry as well.
  gigaset: { ...SIEMENS, maker: /gigaset/i, target: '6b01cb31-4106-11d4-9a77-0050da3f471f' },
  siemens: { ...SIEMENS, maker: /siemens/i, query: 'AT^SQWE?' },
  samsung: { start: ['AT+SYNCML=MOBEXSTART', 'AT$TSSPCSW=1'], maker: /samsung/i, returnMs: 2000 },
} satisfies Record<string, Dialect>;

export type Vendor = keyof typeof DIALECTS;
export type Handshake = 'none' | 'auto' | Vendor;

export const HANDSHAKES: readonly Handshake[] = ['none', 'auto', ...(Object.keys(DIALECTS) as Vendor[])];
