// What the runtime knows that bears on a node in the editor: its environment, its credentials, and who holds its link.
import type { Node, NodeAPI } from 'node-red';
import { ObexError } from '../../lib/errors';
import type { Device } from '../../lib/gateway/client/device';
import type { Settings } from '../../lib/settings';
import { transportName, type TransportName } from '../../lib/transports/registry';
import { variableIn } from '../shared/base/credentials';
import type { DeviceConfigNode } from '../shared/device/device-node';

/** The link fields that say which peer is meant. */
const PEER_FIELDS: Record<TransportName, string[]> = {
  tcp: ['host', 'port'],
  bluetooth: ['address'],
  usb: ['usbId', 'serialNumber'],
  serial: ['path'],
  irda: ['path', 'usbId', 'peerName'],
};

function savedNodes(RED: NodeAPI): (Settings & { id: string })[] {
  const all: (Settings & { id: string })[] = [];
  RED.nodes.eachNode((saved) => void all.push({ ...saved }));
  return all;
}

function runningNode(RED: NodeAPI, id: string): DeviceConfigNode | null {
  return RED.nodes.getNode(id);
}

/**
 * Replaces each `${NAME}` as a deploy of `place` would. A node that is not running has no environment, so it borrows
 * that of one in the same flow.
 */
export function withEnvironment(RED: NodeAPI, place: Settings, settings: Settings): Settings {
  const neighbours = savedNodes(RED).filter(({ z }) => (z || undefined) === (place.z || undefined));
  const lenders = [...neighbours.filter(({ id }) => id === place.id), ...neighbours.filter(({ g }) => !g)];
  const lender = lenders.map(({ id }) => runningNode(RED, id)).find(Boolean);
  // With no node at all, Node-RED looks at the process's environment. Its types tell neither that nor of undefined.
  const lookUp = RED.util.getSetting.bind(RED.util) as (node: Node | null | undefined, name: string) => unknown;
  const resolve = (value: unknown): unknown => {
    const name = variableIn(value);
    return (name === undefined ? undefined : lookUp(lender, name)) ?? value;
  };
  return Object.fromEntries(Object.entries(settings).map(([name, value]) => [name, resolve(value)]));
}

/** Fails where a variable that should name the peer was not replaced. */
export function checkPeerIsKnown(RED: NodeAPI, place: Settings, link: Settings): void {
  const name = PEER_FIELDS[transportName(link)].map((field) => variableIn(link[field])).find(Boolean);
  if (name === undefined) return;
  const wayOut = savedNodes(RED).some(({ id, type }) => id === place.z && type === 'subflow')
    ? 'Each use of a subflow has its own values, so type one in to try it here.'
    : 'If a flow or the global settings define it, deploy first.';
  throw new ObexError('OBEX_BAD_SETTING', `The environment variable ${name} is not set. ${wayOut}`);
}

/** The deployed devices whose settings lead to the same peer as `link`. */
export function devicesAt(RED: NodeAPI, link: Settings): { id: string; tls: unknown; device?: Device }[] {
  const transport = transportName(link);
  const plain = (value: unknown): unknown => (typeof value === 'number' ? String(value) : (value ?? ''));
  const leadsThere = (saved: Settings): boolean =>
    (saved.transport || 'tcp') === transport &&
    PEER_FIELDS[transport].every((field) => plain(saved[field]) === plain(link[field]));
  const devices = savedNodes(RED).filter(({ type }) => type === 'obex-device');
  return devices.flatMap((saved) => {
    const node = runningNode(RED, saved.id);
    // For one that is not running, as in a subflow, a borrowed environment could name the wrong peer.
    const settings = node ? withEnvironment(RED, saved, saved) : saved;
    return leadsThere(settings) ? { id: saved.id, tls: settings.tls, device: node?.pool?.main } : [];
  });
}

/** Only an obex-device's, so that a request cannot name another kind of node to have its password tried. */
export function storedCredentials(RED: NodeAPI, deviceId: unknown): Settings {
  const saved = savedNodes(RED).find(({ id, type }) => id === deviceId && type === 'obex-device');
  return { ...(saved && RED.nodes.getCredentials(saved.id)) };
}
