import { fork } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { until } from '../../../support/wait';
import { PATIENCE } from '../programs';

const DEVICES = '/sys/bus/usb/devices';

/** Where the kernel has a device with this ID, once it has configured it. */
function socketWith(usbId) {
  const read = (entry, name) => readFileSync(`${DEVICES}/${entry}/${name}`, 'utf8').trim();
  return readdirSync(DEVICES).find((entry) => {
    try {
      return (
        existsSync(`${DEVICES}/${entry}:1.0`) && `${read(entry, 'idVendor')}:${read(entry, 'idProduct')}` === usbId
      );
    } catch {
      return false;
    }
  });
}

/** Starts room.ts. Its commands are to be given one at a time. */
export function startRoom() {
  const child = fork(require.resolve('./room'), { execArgv: [] });
  const exited = once(child, 'exit');
  async function ask(...command) {
    child.send(command);
    const [{ result, error }] = await once(child, 'message');
    if (error) throw Object.assign(new Error(error.message), error);
    return result;
  }
  return {
    ask,
    /** Resolves with a function that unplugs the adapter, and gives its complaints. */
    async plugIn(kind, usbId, port = 0) {
      await ask('plug', kind, port);
      await until(() => socketWith(usbId), 'the adapter to appear', PATIENCE);
      return async () => {
        const complaints = await ask('unplug', port);
        await until(() => !socketWith(usbId), 'the adapter to go', PATIENCE);
        return complaints;
      };
    },
    async stop() {
      child.kill();
      await exited;
    },
  };
}
