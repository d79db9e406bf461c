import type { ModemLines } from '../../serial/port/port';

export interface Dongle {
  readonly speeds: readonly number[];
  /** The states that DTR and RTS go through, in order, to put the dongle at `baud` from any speed. */
  select?(baud: number): ModemLines[];
}

const BOTH = { dtr: true, rts: true };
const DTR_LOW = { dtr: false, rts: true };
const RTS_LOW = { dtr: true, rts: false };

/** A low pulse on one line goes to the first speed, and each low pulse on the other goes to the next. */
function pulsed(reset: ModemLines, step: ModemLines, speeds: number[]): Dongle {
  const steps = (baud: number): ModemLines[] => speeds.slice(0, speeds.indexOf(baud)).flatMap(() => [step, BOTH]);
  return { speeds, select: (baud) => [reset, BOTH, ...steps(baud)] };
}

/** Each speed has its own steady state of the two lines. */
function levelled(levels: Record<number, ModemLines>): Dongle {
  return { speeds: Object.keys(levels).map(Number), select: (baud) => [levels[baud] ?? BOTH] };
}

export const SPEEDS = [9600, 19200, 38400, 57600, 115200] as const;

export const DONGLES = {
  /** Follows the speed of the port by itself. */
  plain: { speeds: SPEEDS },
  'actisys-220l': pulsed(DTR_LOW, RTS_LOW, [9600, 19200, 57600, 115200]),
  'actisys-220l-plus': pulsed(DTR_LOW, RTS_LOW, [9600, 19200, 57600, 115200, 38400]),
  'esi-9680': levelled({ 9600: DTR_LOW, 19200: RTS_LOW, 115200: BOTH }),
  litelink: pulsed(RTS_LOW, DTR_LOW, [115200, 57600, 38400, 19200, 9600]),
} satisfies Record<string, Dongle>;

export type DongleName = keyof typeof DONGLES;
