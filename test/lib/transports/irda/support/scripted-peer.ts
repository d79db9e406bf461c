import {
  decodeFrame,
  decodeXid,
  encodeAddressed,
  encodeFrame,
  encodeXid,
} from '../../../../../lib/transports/irda/lap/frame';
import { Unwrapper, wrap } from '../../../../../lib/transports/irda/line/sir';

export const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');

const ADDRESS = 0x11223344;
const CONNECTION = 0x21;
const PATIENCE_MS = 200;

/** A primary on port `x` that sends exactly the frames that a test gives it, at 9600. */
export async function scriptedPeer({ beam, clock }) {
  const line = await beam.openLine({ path: 'x', baud: 9600 });
  const unwrapper = new Unwrapper();
  const heard = [];
  line.on('data', (bytes) => heard.push(...unwrapper.push(bytes).map(decodeFrame)));
  let [ns, nr] = [0, 0];

  /** Sends one turn, and resolves with the frames of the answer. */
  async function turn(...frames) {
    await clock.pass(10);
    const defaults = { connection: CONNECTION, command: true, nr };
    const last = frames.at(-1);
    for (const frame of frames) line.write(wrap(encodeFrame({ ...defaults, final: frame === last, ...frame }), 10));
    const patience = line.sendingUntil + PATIENCE_MS;
    clock.after(patience - clock.now(), () => undefined);
    await clock.until(() => heard.some(({ final }) => final) || clock.now() >= patience - 1e-6);
    return heard.splice(0);
  }

  /** Resolves with the information field of the answer to a one-slot discovery. */
  async function discover(fields = {}) {
    const xid = { source: ADDRESS, destination: 0xffffffff, slots: 1, slot: 0, deviceInfo: hex(''), ...fields };
    const [answer] = await turn({ type: 'XID', connection: 0x7f, info: encodeXid(xid) });
    return answer && decodeXid(answer.info);
  }

  /** Sends each of `infos` as an I-frame in one turn, or else polls. Resolves with what came back in I-frames. */
  async function exchange(...infos) {
    const frames = infos.map((info) => ({ type: 'I', ns: ns++ % 8, info: hex(info) }));
    const answers = (await turn(...(frames.length > 0 ? frames : [{ type: 'RR' }]))).filter(({ type }) => type === 'I');
    nr = (nr + answers.length) % 8;
    return answers.map(({ info }) => info.toString('hex'));
  }

  return {
    line,
    turn,
    discover,
    exchange,
    /** Connects with these negotiation parameters, and resolves with the UA. */
    async connect(parameters = '') {
      const { source } = await discover();
      const rest = Buffer.concat([Buffer.of(CONNECTION << 1), hex(parameters)]);
      const info = encodeAddressed({ source: ADDRESS, destination: source, rest });
      return (await turn({ type: 'SNRM', connection: 0x7f, info }))[0];
    },
  };
}
