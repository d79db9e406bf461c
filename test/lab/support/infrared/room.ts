// A program of its own, driven by index.ts: a beam in real time, with emulated USB adapters and one far device in it.
// The far device has only IrDA. Its OBEX is whatever is joined to it over TCP.
import { once } from 'node:events';
import net from 'node:net';
import { Beam } from '../../../lib/transports/irda/support/beam';
import { emulate } from '../../../lib/transports/irda/support/chips';
import { plugIntoKernel } from './usbip';

/** Unlike Node's own timers, these fire in order however late they are, so that bytes never overtake each other. */
class OrderedClock {
  #timers = [];
  #timeout;

  now() {
    return performance.now();
  }

  after(delay, callback) {
    const timer = { at: this.now() + delay, callback };
    this.#timers.splice(this.#timers.findLastIndex(({ at }) => at <= timer.at) + 1, 0, timer);
    if (this.#timers[0] === timer) this.#arm();
    return () => (timer.callback = undefined);
  }

  #arm() {
    clearTimeout(this.#timeout);
    if (this.#timers.length === 0) return;
    this.#timeout = setTimeout(
      () => {
        while (this.#timers[0]?.at <= this.now()) this.#timers.shift().callback?.();
        this.#arm();
      },
      Math.max(1, this.#timers[0].at - this.now()),
    );
  }
}

const beam = new Beam({ clock: new OrderedClock() });
const FAR = { path: 'far', deviceName: 'Meter' };
const plugged = new Map();
let listener;

function join(link, socket) {
  const end = () => (socket.destroy(), link.close());
  for (const stream of [link.stream, socket]) stream.on('error', () => {}).on('close', end);
  link.stream.pipe(socket.setNoDelay()).pipe(link.stream, { end: false });
  socket.on('end', end);
}

const COMMANDS = {
  async plug(kind, port) {
    beam.log.length = 0;
    const chip = await emulate(beam, kind, `usb${port}`);
    plugged.set(port, { chip, unplug: await plugIntoKernel(chip, port) });
  },

  /** Gives what the chip complained of. */
  unplug(port) {
    const { chip, unplug } = plugged.get(port);
    unplug();
    return chip.complaints;
  },

  /** The far device serves what the OBEX server on `port` does. */
  async serve(port) {
    const onLink = (link) => join(link, net.connect(port, '127.0.0.1'));
    listener = await beam.irda.listen(FAR, { onLink, onDown() {} });
  },

  stopServing: () => listener?.close(),

  /** The far device calls. Gives a port at which one OBEX client can use the link. */
  async call() {
    const link = await beam.irda.connect(FAR, { signal: new AbortController().signal });
    const server = net.createServer((socket) => (server.close(), join(link, socket)));
    await once(server.listen(0, '127.0.0.1'), 'listening');
    return server.address().port;
  },

  /** The highest speed at which the last adapter has sent. */
  topSpeed: () => beam.log.reduce((top, { from, baud }) => (from === FAR.path ? top : Math.max(top, baud)), 0),
};

process.on('disconnect', () => process.exit());
process.on('message', async ([command, ...args]) => {
  try {
    process.send({ result: await COMMANDS[command](...args) });
  } catch ({ message, code }) {
    process.send({ error: { message, code } });
  }
});
