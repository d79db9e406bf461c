import { connect, listen, memorySink, ObexServer } from '../../lib';
import { closeLater } from './wire';

/** A library server on a free loopback port. Unless `handlers` say otherwise, it keeps what is put in `objects`. */
export async function libraryServer(handlers = {}, options = {}) {
  const objects = [];
  const errors = [];
  const server = new ObexServer(
    { put: () => memorySink(), putComplete: (request, body) => void objects.push({ ...request, body }), ...handlers },
    { onError: (error) => errors.push(error), ...options },
  );
  const listener = await listen(server, { port: 0 });
  closeLater(() => Promise.all([server.close(), listener.close()]));
  return { server, port: listener.port, objects, errors };
}

export async function libraryClient({ port }, options = {}) {
  const client = await connect({ port }, options);
  closeLater(() => client.close());
  return client;
}
