// KingSun's KS-959 and Dazzle, which share the request that sets the speed.
import { SPEEDS } from '../line/dongles';
import type { Bus, Chip, Driver, Request } from './chip';
import { Unmasker } from './ks959-unmasker';

const SET: Request = { requestType: 'class', recipient: 'interface', request: 0x09 };
const GET: Request = { ...SET, request: 0x01 };
const REPORT = 0x0200;
const INDEX = { data: 0, speed: 1 };
const EIGHT_DATA_BITS = 0x03;
const READ_SIZE = 2048;

/** By the length of the piece, modulo 16. */
const KS959_MASKS = Buffer.from('203a263d3b32223464656c623c643330', 'hex');
const KS959_PADDING = 16;
const DAZZLE_REPORT_SIZE = 8;
const DAZZLE_COUNT_BASE = 0xf8;

/**
 * The request for a speed names interface 1, which the chips do not have, so Linux and Windows refuse to pass it on from a
 * program. The KS-959 is reported to take it in no other form. The chip then stays at 9600, where it starts.
 */
function speedControl(bus: Bus): Pick<Driver, 'start' | 'setSpeed'> {
  const setSpeed = (baud: number): Promise<void> => {
    const settings = Buffer.of(0, 0, 0, 0, EIGHT_DATA_BITS, 0, 0, 0);
    settings.writeUInt32LE(baud);
    return bus.tell(SET, REPORT, INDEX.speed, settings);
  };
  async function start(): Promise<{ changesSpeed: boolean }> {
    try {
      await setSpeed(9600);
      return { changesSpeed: true };
    } catch {
      return { changesSpeed: false };
    }
  }
  return { setSpeed, start };
}

/** All goes by control transfers, and is masked. */
export const ks959: Chip = {
  name: 'KingSun KS-959',
  // Large frames are reported to arrive damaged at 115200.
  speeds: SPEEDS.filter((speed) => speed <= 57600),
  pieceSize: 240,
  pollMs: 4,
  driver(bus) {
    const unmasker = new Unmasker();
    return {
      ...speedControl(bus),
      send(piece) {
        const mask = KS959_MASKS.readUInt8(piece.length % KS959_MASKS.length);
        const padded = Buffer.alloc(Math.ceil(piece.length / 8) * 8 + KS959_PADDING);
        padded.set(piece.map((byte) => byte ^ mask));
        return bus.tell(SET, piece.length, INDEX.data, padded);
      },
      receive: async () => unmasker.push(await bus.ask(GET, REPORT, INDEX.data, READ_SIZE)),
    };
  },
};

/** Two interrupt endpoints carry the line, a few bytes at a time. */
export const dazzle: Chip = {
  name: 'KingSun Dazzle',
  speeds: SPEEDS,
  pieceSize: DAZZLE_REPORT_SIZE - 1,
  // The bus is slower than the beam. Even at one report in 10 ms, this much leaves within the 500 ms of a turn.
  turnSize: 256,
  driver: (bus) => ({
    ...speedControl(bus),
    send: (piece) => bus.write(Buffer.concat([Buffer.of(DAZZLE_COUNT_BASE + piece.length), piece], DAZZLE_REPORT_SIZE)),
    receive: () => bus.read(READ_SIZE),
  }),
};
