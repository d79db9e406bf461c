import { ObexClient } from '../../../../../lib/obex/client/client';
import { memorySink } from '../../../../../lib/obex/objects/memory-sink';
import { ObexServer } from '../../../../../lib/obex/server/server';
import { room } from './links';

/** The real OBEX client and server, connected across a simulated beam. The server gives back what it was last given. */
export async function obexOverBeam({
  client: clientSettings = {},
  server: serverSettings = {},
  prepare,
  ...options
} = {}) {
  const place = room(options);
  const prepared = await prepare?.(place.beam);
  const [stored, errors] = [[], []];
  const handlers = {
    put: () => memorySink(),
    putComplete: (_request, body) => void stored.push(body),
    get: () => ({ body: stored.at(-1) }),
  };
  const server = new ObexServer(handlers, { onError: (error) => errors.push(error) });
  const listener = await place.listen(serverSettings, (link) => server.serve(link));
  const client = new ObexClient(await place.connect(clientSettings));
  await place.clock.run(client.connect());
  return {
    ...place,
    prepared,
    stored,
    errors,
    put: (body) => place.clock.run(client.put({ name: 'log.bin', body })),
    get: async () => (await place.clock.run(client.get({ name: 'log.bin' }))).body,
    async end() {
      await place.clock.run(client.disconnect());
      await place.close(server, listener);
    },
  };
}
