// Serial dongles, and how each is told to change speed.
import type { ModemLines } from '../../serial/port/modem-lines';

/** What a dongle or a USB adapter can carry. Sizes are of the data in a frame. */
export interface Limits {
  readonly speeds: readonly number[];
  /** The largest frame that it can send. */
  readonly sendSize?: number;
  /** A turn, in either direction, is one frame of at most this size. */
  readonly turnSize?: number;
}

/** Set the lines, send the bytes, and wait once they have left. */
export interface Step {
  lines?: ModemLines;
  bytes?: number[];
  waitMs?: number;
}

export interface Dongle extends Limits {
  /** It passes on nothing of a frame until the frame has ended. */
  readonly holdsFrames?: boolean;
  /** Takes it from any state to 9600. */
  readonly reset?: readonly Step[];
  /** Tells it the next speed, while the port is still at the old one. */
  command?(baud: number): Step[];
  /** Puts it at `baud` from any speed, once the port is there. */
  select?(baud: number): Step[];
}

export const SPEEDS = [9600, 19200, 38400, 57600, 115200] as const;

const BOTH = { dtr: true, rts: true };
const DTR_LOW = { dtr: false, rts: true };
const RTS_LOW = { dtr: true, rts: false };
const NEITHER = { dtr: false, rts: false };
const POWER_UP: Step = { lines: BOTH, waitMs: 50 };

function byLines(speeds: number[], states: (baud: number) => ModemLines[]): Dongle {
  const select = (baud: number): Step[] => states(baud).map((lines) => ({ lines }));
  return { speeds, select, reset: [POWER_UP, ...select(9600)] };
}

/** A low pulse on one line goes to the first speed, and each low pulse on the other goes to the next. */
function pulsed(reset: ModemLines, step: ModemLines, speeds: number[]): Dongle {
  const steps = (baud: number): ModemLines[] => speeds.slice(0, speeds.indexOf(baud)).flatMap(() => [step, BOTH]);
  return byLines(speeds, (baud) => [reset, BOTH, ...steps(baud)]);
}

/** Each speed has its own steady state of the two lines. */
function levelled(levels: Record<number, ModemLines>): Dongle {
  return byLines(Object.keys(levels).map(Number), (baud) => [levels[baud] ?? BOTH]);
}

/** `codes` are in the order of SPEEDS. */
function codeFor(baud: number, codes: number[]): number {
  return codes[SPEEDS.findIndex((speed) => speed === baud)] ?? 0;
}

const MCP2120_COMMIT = 0x11;

/** In software mode. Both lines high hold it in reset, and DTR alone makes it take commands. */
const mcp2120: Dongle = {
  speeds: SPEEDS,
  reset: [POWER_UP, { lines: NEITHER, waitMs: 50 }],
  command: (baud) => [
    { lines: RTS_LOW },
    { bytes: [codeFor(baud, [0x87, 0x8b, 0x85, 0x83, 0x81]), MCP2120_COMMIT], waitMs: 100 },
    { lines: NEITHER },
  ],
};

/** It is reset by taking its power away, and takes a command while RTS is low. */
const toim3232: Dongle = {
  speeds: SPEEDS,
  reset: [{ lines: NEITHER, waitMs: 60 }, POWER_UP],
  command: (baud) => [
    { lines: RTS_LOW },
    { bytes: [codeFor(baud, [0x16, 0x13, 0x12, 0x11, 0x00])], waitMs: 10 },
    { lines: BOTH },
  ],
};

export const DONGLES = {
  /** Follows the speed of the port by itself. */
  plain: { speeds: SPEEDS },
  'actisys-220l': pulsed(DTR_LOW, RTS_LOW, [9600, 19200, 57600, 115200]),
  'actisys-220l-plus': pulsed(DTR_LOW, RTS_LOW, [9600, 19200, 57600, 115200, 38400]),
  'esi-9680': levelled({ 9600: DTR_LOW, 19200: RTS_LOW, 115200: BOTH }),
  litelink: pulsed(RTS_LOW, DTR_LOW, [115200, 57600, 38400, 19200, 9600]),
  mcp2120,
  toim3232,
} satisfies Record<string, Dongle>;

export type DongleName = keyof typeof DONGLES;
