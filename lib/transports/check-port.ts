import type { Settings } from '../settings';
import { integerSetting, textSetting } from '../settings';
import { type Finding, problemFinding } from './finding';
import { listeners } from './listeners';
import { openListener } from './registry';

const OBEX_PORT = 650;
const LOOPBACK = /^(localhost|127\.[\d.]+|\[?::1]?)$/i;

async function tryPort(settings: Settings, owner: unknown): Promise<Finding> {
  const port = integerSetting(settings, 'port', 0, 0xffff) ?? OBEX_PORT;
  const ignore = (): void => undefined;
  try {
    const listener = await openListener(
      { transport: 'tcp', host: settings.host, port },
      { service: 'push', onLink: (link) => void link.close(), onWarning: ignore, onDown: ignore },
    );
    await listener.close();
    const place = port === 0 ? 'a port that the system picks' : listener.description;
    return { topic: 'port', message: `This user can listen on ${place}.` };
  } catch (error) {
    const problem = problemFinding('port', error);
    const holders = [...listeners].filter((held) => held.transport === 'tcp' && held.port === port);
    if (problem.code !== 'OBEX_IN_USE' || holders.length === 0) return problem;
    return holders.every((held) => owner !== undefined && held.owner === owner)
      ? { topic: 'port', message: `This node is listening on port ${port}.` }
      : { ...problem, message: `Another node in this Node-RED is listening on port ${port}. Choose another Port.` };
  }
}

/** Whether a TCP server with these settings could listen. `owner` is its node's id, in case that is deployed. */
export async function checkPort(settings: Settings, owner?: unknown): Promise<Finding[]> {
  const finding = await tryPort(settings, owner);
  if (!LOOPBACK.test(textSetting(settings, 'host') ?? 'localhost')) return [finding];
  const message = 'Only programs on this machine can connect. To let other machines in, set Listen on to 0.0.0.0.';
  return [finding, { topic: 'host', message, isNote: true }];
}
