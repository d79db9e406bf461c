import { Beam } from './beam';

/** The transport's three calls on a simulated beam, each of which lets time pass until it is done. */
export function room(options = {}) {
  const beam = new Beam(options);
  const { clock, irda } = beam;
  const never = new AbortController().signal;
  return {
    beam,
    clock,
    connect: (settings = {}, signal = never) =>
      clock.run(irda.connect({ path: 'a', deviceName: 'Sender', ...settings }, { service: 'push', signal })),
    discover: (settings = {}, signal = never) => clock.run(irda.discover({ path: 'a', ...settings }, { signal })),
    close: (...closables) => clock.run(Promise.all(closables.map((closable) => closable.close()))),

    /** The result is the listener, with the `links` that it has taken and the `failures` that it has reported. */
    async listen(settings = {}, onLink = () => undefined) {
      const links = [];
      const failures = [];
      const events = {
        service: 'push',
        onLink: (link) => void (links.push(link), onLink(link)),
        onWarning: (error) => failures.push(error),
        onDown: (error) => failures.push(error),
      };
      const listener = await clock.run(irda.listen({ path: 'b', deviceName: 'Receiver', ...settings }, events));
      return { ...listener, links, failures };
    },

    /** Writes `bytes` to one link, and resolves with as many bytes from the other. */
    async carry(from, to, bytes) {
      const chunks = [];
      let size = 0;
      const take = (chunk) => (size += chunks[chunks.push(chunk) - 1].length);
      to.stream.on('data', take).resume();
      from.stream.write(bytes);
      await clock.until(() => size >= bytes.length || to.stream.destroyed);
      to.stream.off('data', take).pause();
      if (to.stream.errored) throw to.stream.errored;
      return Buffer.concat(chunks);
    },
  };
}

/** A room in which port `a` has a link, `near`, to a server on port `b`, whose end is `far`. */
export async function linked({ client = {}, server = {}, ...options } = {}) {
  const place = room(options);
  const listener = await place.listen(server);
  const near = await place.connect(client);
  return { ...place, listener, near, far: listener.links[0] };
}
