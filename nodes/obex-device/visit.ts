import { setTimeout as sleep } from 'node:timers/promises';
import { connect } from '../../lib/gateway/client/connect';
import type { Device } from '../../lib/gateway/client/device';
import type { ObexClient } from '../../lib/obex/client/client';
import { tlsOptionsOf } from '../shared/base/tls';
import { deviceOptions } from './settings';
import { checkPeerIsKnown, devicesAt, storedCredentials, withEnvironment } from './deployed';
import { type Call, partOf } from '../shared/admin/route';

/** A peer that takes one client at a time needs a moment to notice that the last has gone. */
const HANDOVER_MS = 200;

type Work<Result> = (signal: AbortSignal) => Promise<Result>;

/** Runs `work` in its turn at each device, with the device hung up. Messages that come meanwhile wait. */
async function inTurnAt<Result>(
  [device, ...others]: Device[],
  signal: AbortSignal,
  work: Work<Result>,
): Promise<Result> {
  if (!device) return work(signal);
  const [, result] = await Promise.all([
    device.disconnect(),
    device.run((_open, turnSignal) => inTurnAt(others, turnSignal, work), signal),
  ]);
  return result;
}

/**
 * Connects to a device as it stands in the editor, for the time of `work`. The connection is always a new one, since an
 * open one proves nothing about the settings. A port, and many a peer, takes one at a time, so deployed devices make way.
 */
export function visit<Result>(
  { RED, body, signal, remarks }: Call,
  work: (client: ObexClient, signal: AbortSignal) => Promise<Result>,
): Promise<Result> {
  const link = withEnvironment(RED, body, partOf(body, 'settings'));
  checkPeerIsKnown(RED, body, link);
  const deployed = devicesAt(RED, link);
  const entered = partOf(body, 'credentials');
  const stored = storedCredentials(RED, body.id);
  // The answer to a challenge lets a peer guess the password at leisure, so only the peer it was saved for gets one.
  const isSamePeer = deployed.some(({ id, tls }) => id === body.id && (!tls || tls === link.tls));
  if (!isSamePeer && stored.password && entered.password === undefined) remarks.passwordWithheld = true;
  const credentials = withEnvironment(RED, body, { ...(isSamePeer && stored), ...entered });
  const options = deviceOptions(link, credentials);
  const tls = tlsOptionsOf(RED, link);

  const holders = deployed.flatMap(({ device }) => device ?? []);
  return inTurnAt(holders, signal, async (signal) => {
    const handOver = (): Promise<void> => sleep(holders.length > 0 ? HANDOVER_MS : 0);
    await handOver();
    const client = await connect({ ...link, tls }, { ...options, signal });
    try {
      return await work(client, signal);
    } finally {
      await client.disconnect();
      await handOver();
    }
  });
}
