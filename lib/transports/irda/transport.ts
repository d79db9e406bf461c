import type { Transport } from '../transport';
import { dial, survey } from './station/procedures';
import { irdaOptions } from './options';
import { type Environment, Leases } from './station/leases';

export function irdaTransport(environment: Environment): Required<Transport> {
  const leases = new Leases(environment);
  return {
    async connect(settings, { signal }) {
      const options = irdaOptions(settings);
      signal.throwIfAborted();
      const { station, release } = await leases.take(options);
      try {
        return await station.inTurn(options, signal, () => dial(station, options, signal, release));
      } catch (error) {
        await release();
        throw error;
      }
    },

    async listen(settings, { onLink, onDown }) {
      const options = irdaOptions(settings);
      const lease = await leases.take(options);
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
      const { station, release } = await leases.take(options);
      try {
        return await station.inTurn(options, signal, () => survey(station, options, signal));
      } finally {
        await release();
      }
    },
  };
}
