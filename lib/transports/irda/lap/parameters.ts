// Negotiation of a connection's parameters (IrLAP 1.1, 6.6).
import type { Limits } from '../line/dongles';

/** Each parameter is a mask in which bit n stands for `values[n]`, and the highest set bit wins. */
const PARAMETERS = {
  baud: { id: 0x01, values: [2400, 9600, 19200, 38400, 57600, 115200], absent: 0x02 },
  longestTurn: { id: 0x82, values: [500, 250, 100, 50], absent: 0x01 },
  dataSize: { id: 0x83, values: [64, 128, 256, 512, 1024, 2048], absent: 0x01 },
  window: { id: 0x84, values: [1, 2, 3, 4, 5, 6, 7], absent: 0x01 },
  // The specification gives bit 3 as 5 in one table and as 6 in another. The larger suits both readings.
  extraBofs: { id: 0x85, values: [48, 24, 12, 6, 3, 2, 1, 0], absent: 0x80 },
  turnaround: { id: 0x86, values: [10, 5, 1, 0.5, 0.1, 0.05, 0.01, 0], absent: 0x01 },
  lossSeconds: { id: 0x08, values: [3, 8, 12, 16, 20, 25, 30, 40], absent: 0xff },
};

type Name = keyof typeof PARAMETERS;
const NAMES = Object.keys(PARAMETERS) as Name[];

/** What one station says in its SNRM or UA, as masks. */
export type Offer = Record<Name, number>;

/** The most bytes that a turn of 500 ms may hold, by speed. */
const TURN_CAPACITY: Record<number, number> = { 9600: 400, 19200: 800, 38400: 1600, 57600: 2360, 115200: 4800 };
/** Flags, address, control and check sequence. */
export const FRAME_OVERHEAD = 6;

/** What the user and the dongle allow. */
export interface Preferences extends Limits {
  /** The most frames to send in one turn, whatever the peer says that it can take. */
  window: number;
  /** The shortest pause before sending, in ms, whatever the peer says that it needs. */
  turnaround: number;
}

/** How this station is to send on one connection. */
export interface Terms {
  baud: number;
  dataSize: number;
  window: number;
  extraBofs: number;
  turnaround: number;
  /** How long silence may last before the link counts as lost, in ms. */
  lossTime: number;
}

/**
 * We take any frame size and window that the dongle can. Since the dongle's recovery time is unknown, we ask for the longest pause.
 * Given the offer of a primary, the result is the answer to it: the two shared parameters hold only what both can do.
 */
export function offerOf({ speeds, turnSize }: Preferences, theirs?: Offer): Offer {
  const baud = speeds.reduce((mask, speed) => mask | (1 << PARAMETERS.baud.values.indexOf(speed)), 0);
  const sizes = PARAMETERS.dataSize.values.filter((size) => size <= (turnSize ?? size));
  const [dataSize, window] = [(1 << sizes.length) - 1, turnSize ? 0x01 : 0x7f];
  const ours = { baud, longestTurn: 1, dataSize, window, extraBofs: 0xff, turnaround: 1, lossSeconds: 7 };
  if (!theirs) return ours;
  return {
    ...ours,
    baud: ours.baud & theirs.baud || PARAMETERS.baud.absent,
    lossSeconds: ours.lossSeconds & theirs.lossSeconds || theirs.lossSeconds,
  };
}

export function encodeOffer(offer: Offer): Buffer {
  return Buffer.from(NAMES.flatMap((name) => [PARAMETERS[name].id, 1, offer[name]]));
}

/** What is missing, unknown or meaningless falls back to the value that every station supports. */
export function decodeOffer(bytes: Buffer): Offer {
  const masks = new Map<number | undefined, number | undefined>();
  for (let at = 0; at + 2 < bytes.length; at += 2 + bytes.readUInt8(at + 1)) {
    if (bytes[at + 1] !== 0) masks.set(bytes[at], bytes[at + 2]);
  }
  const maskOf = ({ id, values, absent }: (typeof PARAMETERS)[Name]): number =>
    (masks.get(id) ?? 0) & ((1 << values.length) - 1) || absent;
  return Object.fromEntries(NAMES.map((name) => [name, maskOf(PARAMETERS[name])])) as Offer;
}

function valueOf(offer: Offer, name: Name): number {
  return PARAMETERS[name].values[31 - Math.clz32(offer[name])] ?? 0;
}

export function negotiate(preferences: Preferences, theirs: Offer): Terms {
  const shared = offerOf(preferences, theirs);
  const baud = valueOf(shared, 'baud');
  const extraBofs = Math.floor((valueOf(theirs, 'extraBofs') * baud) / 115200);
  const longestTurn = baud < 115200 ? 500 : valueOf(theirs, 'longestTurn');
  const pauseBytes = Math.ceil((valueOf(theirs, 'turnaround') * baud) / 10_000);
  const capacity = ((TURN_CAPACITY[baud] ?? 400) * longestTurn) / 500 - pauseBytes;
  const framesThatFit = (size: number): number => Math.floor(capacity / (size + FRAME_OVERHEAD + extraBofs));

  let dataSize = valueOf(theirs, 'dataSize');
  while (framesThatFit(dataSize) === 0) dataSize /= 2;
  const { sendSize = dataSize, turnSize } = preferences;
  dataSize = Math.min(dataSize, sendSize, turnSize ?? dataSize);
  return {
    baud,
    dataSize,
    window: Math.min(turnSize ? 1 : preferences.window, valueOf(theirs, 'window'), framesThatFit(dataSize)),
    extraBofs,
    turnaround: Math.max(preferences.turnaround, valueOf(theirs, 'turnaround')),
    lossTime: valueOf(shared, 'lossSeconds') * 1000,
  };
}
