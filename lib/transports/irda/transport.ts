import type { DiscoveredDevice, Transport } from '../transport';
import { listAdapters } from './adapters';
import { noDongle } from './failures';
import { dial, survey } from './station/procedures';
import { irdaOptions } from './options';
import { Leases } from './station/leases';
import type { Environment } from './station/places';

/** With no dongle to search through, a search lists the USB adapters that could be chosen. */
async function adaptersToChooseFrom({ usbDevices }: Environment): Promise<DiscoveredDevice[]> {
  const adapters = listAdapters(await usbDevices());
  if (adapters.length === 0) throw noDongle();
  return adapters;
}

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
          description: options.path ?? lease.station.place.description,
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
      if (options.path === undefined && !options.adapter) return adaptersToChooseFrom(environment);
      const { station, release } = await leases.take(options);
      try {
        return await station.inTurn(options, signal, () => survey(station, options, signal));
      } finally {
        await release();
      }
    },
  };
}
