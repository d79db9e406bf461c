import type { Transport } from '../transport';
import { dial, survey } from './client';
import { irdaOptions } from './options';
import { type Environment, Stations } from './stations';

export function irdaTransport(environment: Environment): Required<Transport> {
  const stations = new Stations(environment);
  return {
    async connect(settings, { signal }) {
      const options = irdaOptions(settings);
      signal.throwIfAborted();
      const { station, release } = await stations.lease(options);
      try {
        return await station.inTurn(options, signal, () => dial(station, options, signal, release));
      } catch (error) {
        await release();
        throw error;
      }
    },

    async listen(settings, { onLink, onDown }) {
      const options = irdaOptions(settings);
      const lease = await stations.lease(options);
      try {
        const remove = lease.station.directory.add({
          classes: options.classes,
          options,
          accept: (session, channel, greeting) => onLink(session.answer(channel, greeting, lease.another().release)),
          onDown,
        });
        return {
          description: options.path,
          async close() {
            remove();
            await lease.release();
          },
        };
      } catch (error) {
        await lease.release();
        throw error;
      }
    },

    async discover(settings, { signal }) {
      const options = irdaOptions(settings);
      signal.throwIfAborted();
      const { station, release } = await stations.lease(options);
      try {
        return await station.inTurn(options, signal, () => survey(station, options, signal));
      } finally {
        await release();
      }
    },
  };
}
