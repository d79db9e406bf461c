// Tells when the radio is carrying a transfer. Calling an absent device takes most of its time for five seconds.
import { setTimeout as sleep } from 'node:timers/promises';
import { lazy, optionalPackage } from '../../../lazy';
import type { Link } from '../../../link';
import type { Adapter } from './adapter';
import { libc, O_CLOEXEC } from './libc';

const koffi = optionalPackage<typeof import('koffi')>('koffi', 'Bluetooth on Linux');
const ioctl = lazy(() => koffi().load('libc.so.6').func('int ioctl(int, unsigned long, void *)'));

const [AF_BLUETOOTH, SOCK_RAW, BTPROTO_HCI] = [31, 3, 1];
const HCIGETDEVINFO = 0x800448d3;
/** The kernel's struct hci_dev_info, with its counts of data packets. */
const INFO = { size: 92, sentAt: 68, receivedAt: 72 };
const SAMPLE_MS = 1000;
const QUIET_PACKETS = 3;

let connecting = 0;
let links = 0;

export function noteLink(link: Link): Link {
  if (link.stream.closed) return link;
  links++;
  link.stream.once('close', () => links--);
  return link;
}

export function noteConnecting(attempt: Promise<Link>): Promise<Link> {
  connecting++;
  return attempt.then(noteLink).finally(() => connecting--);
}

function packetCount({ name }: Adapter): number {
  const info = Buffer.alloc(INFO.size);
  info.writeUInt16LE(Number(name.slice('hci'.length)));
  const fd = libc('socket', AF_BLUETOOTH, SOCK_RAW | O_CLOEXEC, BTPROTO_HCI);
  try {
    ioctl()(fd, HCIGETDEVINFO, info);
  } finally {
    libc('close', fd);
  }
  return info.readUInt32LE(INFO.sentAt) + info.readUInt32LE(INFO.receivedAt);
}

/** A link that is merely open does not count, since some stay so for months. */
export async function isTransferring(adapter: Adapter, signal: AbortSignal): Promise<boolean> {
  if (connecting > 0) return true;
  if (links === 0) return false;
  const before = packetCount(adapter);
  await sleep(SAMPLE_MS, undefined, { signal });
  return Math.abs(packetCount(adapter) - before) > QUIET_PACKETS;
}
