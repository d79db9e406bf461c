import { finished } from 'node:stream/promises';
import type { Link } from '../../link';
import { settlesWithin } from '../../deadline';
import { switchConfiguration } from './configuration';
import type { ObexInterface } from './descriptors';
import { addressOf, type Device, type Handle } from './devices';
import { openFailure } from './errors';
import { BulkPipes, type Timeouts } from './pipes';

const FLUSH_MS = 2000;
const CANCEL_RETRY_MS = 250;
const CANCEL_TRIES = 24;

/**
 * The usb package cannot cancel a transfer. On Linux, unbinding the interface does, so transfers can wait as long as OBEX
 * cares to, and no reply can cross with a timeout. Elsewhere closing has to wait them out, so they are short.
 */
const TIMEOUTS: Record<'cancellable' | 'other', Timeouts> = {
  cancellable: { idleMs: 3_600_000, transferMs: 3_600_000 },
  other: { idleMs: 1000, transferMs: 5000 },
};

/** Claims an OBEX interface and switches it on, which the device takes as the link coming up. */
export async function openInterface(
  device: Device,
  obex: ObexInterface,
  canCancel = process.platform === 'linux',
): Promise<Link> {
  const { handle, name } = device;
  try {
    await handle.open();
    if (obex.configuration !== device.activeConfiguration) await switchConfiguration(device, obex.configuration);
    await handle.claimInterface(obex.control);
    await handle.claimInterface(obex.data);
    await handle.selectAlternateInterface(obex.data, obex.activeSetting);
  } catch (cause) {
    await release(handle, obex);
    throw openFailure(device, cause);
  }

  const address = addressOf(device);
  const stream = new BulkPipes(handle, obex, canCancel ? TIMEOUTS.cancellable : TIMEOUTS.other, address);

  async function shutDown(): Promise<void> {
    if (!stream.destroyed) await settlesWithin(finished(stream.end(), { readable: false }), FLUSH_MS);
    stream.destroy();
    // Once may not do: a transfer that was on its way to the kernel binds the interface again.
    for (let tries = 0; tries < CANCEL_TRIES; tries++) {
      if (canCancel) await handle.detachKernelDriver(obex.data).catch(ignore);
      if (await settlesWithin(stream.transfersEnded(), CANCEL_RETRY_MS)) break;
    }
    await switchOff(handle, obex).catch(ignore);
    await release(handle, obex);
  }
  let closing: Promise<void> | undefined;
  const close = (): Promise<void> => (closing ??= shutDown());
  stream.on('error', ignore).on('close', () => void close());

  return { stream, peer: { transport: 'usb', address, ...(name && { name }) }, keepsBoundaries: true, close };
}

/** Selecting the idle setting tells the device that the link is down, and clears any halt. */
async function switchOff(handle: Handle, { data, idleSetting }: ObexInterface): Promise<void> {
  if (idleSetting === undefined) return;
  // Cancelling cost us the claim, though the package does not know it.
  await handle.releaseInterface(data);
  await handle.claimInterface(data);
  await handle.selectAlternateInterface(data, idleSetting);
}

/** Any step may fail, when the device is gone or was never claimed. */
async function release(handle: Handle, { control, data }: ObexInterface): Promise<void> {
  await handle.releaseInterface(data).catch(ignore);
  await handle.releaseInterface(control).catch(ignore);
  await handle.close().catch(ignore);
}

function ignore(): void {}
