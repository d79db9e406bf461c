import { Device } from '../../lib/gateway/client/device';
import { mirrorFolder } from '../../lib/gateway/mirror/mirror';

/** One run on a fresh connection. Gives the counts, with what was `told` and the `failures`. */
export async function mirror({ port }, folder, options = {}) {
  const device = new Device({ port }, { service: 'file-transfer' });
  const [told, failures] = [[], []];
  const listeners = { onFile: (file) => told.push(file), onFailure: (error) => failures.push(error) };
  try {
    const summary = await device.run((open) =>
      mirrorFolder(open, { folder, source: 'device', ...listeners, ...options }),
    );
    return { ...summary, told, failures, counts: [summary.copied, summary.skipped, summary.failed] };
  } finally {
    await device.close();
  }
}

/** A body that is sent with no Length. */
export async function* unmeasured(text) {
  yield text;
}
