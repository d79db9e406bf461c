import { startServer } from './bluetooth-flows';
import { eventually, STRANGER, US } from './bluez';
import { PATIENCE, run, start } from './programs';

/** The stranger pairs with us. Resolves with what it printed, or with its error, so that it can be awaited later. */
export const strangerPairs = (...manner) => run('phone-pair', ['hci2', US, ...manner]).catch((error) => error);

/** The stranger waits for us to pair with it. */
export async function strangerWaits(manner = 'waits') {
  const phone = start('phone-pair', ['hci2', US, manner]);
  await eventually(() => phone.output.includes('ready'), 'the phone');
  return phone;
}

/** A server, and an obex-bluetooth that takes its action from the message. */
export async function startPairingFlow({ server = {}, node = {}, others = [] } = {}) {
  const control = { id: 'control', type: 'obex-bluetooth', wires: [[], ['events']], ...node };
  const flow = await startServer(server, [control, ...others]);
  const act = async (action, payload?, address = action.endsWith('pair') ? STRANGER : undefined) =>
    (await flow.run('control', { payload, obex: { action, address } }, PATIENCE)).payload;
  return {
    ...flow,
    act,
    pairedAddresses: async () => (await act('status')).paired.map(({ address }) => address),
    /** Resolves with the next event of this kind. */
    async event(kind) {
      for (;;) {
        const { payload } = await flow.out('events').next(PATIENCE);
        if (payload.event === kind) return payload;
      }
    },
  };
}
