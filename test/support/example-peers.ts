import { connect, listen, memorySink, ObexServer } from '../../lib';

/** The far ends of an example's links. `closeAll` ends every one that was opened. */
export function examplePeers() {
  const opened = [];
  const keep = (closable) => opened[opened.push(closable) - 1];
  return {
    keep,
    client: async (link, options?) => keep(await connect(link, options)),
    /** A server that keeps what it is sent in `received`, unless `handlers` says otherwise. */
    async server(link, handlers = {}, options = {}) {
      const received = [];
      const putComplete = ({ name, type }, body) => void received.push({ name, type, body });
      const server = keep(new ObexServer({ put: () => memorySink(), putComplete, ...handlers }, options));
      const { port } = keep(await listen(server, link));
      return { port, received };
    },
    async closeAll() {
      for (const closable of opened.splice(0).reverse()) await closable.close();
    },
  };
}
