import type { Peer } from '../../../lib/link';
import type { Progress } from '../../../lib/obex/objects/object';
import type { Status, TransferFields } from './status';

const INTERVAL_MS = 250;
const MAX_NAME_LENGTH = 32;
const UNITS = ['B', 'kB', 'MB', 'GB', 'TB'];

export function formatBytes(bytes: number): string {
  const power = Math.min(Math.floor(Math.log10(Math.max(bytes, 1)) / 3), UNITS.length - 1);
  const value = bytes / 1000 ** power;
  return `${value.toFixed(power > 0 && value < 10 ? 1 : 0)} ${UNITS[power] ?? ''}`;
}

export function shortName(name = 'file'): string {
  return name.length > MAX_NAME_LENGTH ? `${name.slice(0, MAX_NAME_LENGTH - 1)}…` : name;
}

export interface ProgressDisplay {
  /** Cheap enough to call for every packet. */
  (progress: Progress): void;
  /** Shows that the transfer has ended well, with the fields that say so. */
  done(text: string): void;
}

/** Shows one transfer, as `photo.jpg 43% · 180 kB/s`, with the same in fields for Status nodes. */
export function progressDisplay(status: Status, name?: string, peer?: Peer): ProgressDisplay {
  const started = performance.now();
  let shown = started;
  let moved = 0;
  const fields = (total?: number): TransferFields => ({ name, bytes: moved, total, peer: peer && { ...peer } });
  const show = ({ bytes, total }: Progress): void => {
    moved = bytes;
    const now = performance.now();
    if (now - shown < INTERVAL_MS) return;
    shown = now;
    const amount = total ? `${Math.min(100, Math.floor((100 * bytes) / total))}%` : formatBytes(bytes);
    status.busy(`${shortName(name)} ${amount} · ${formatBytes((1000 * bytes) / (now - started))}/s`, fields(total));
  };
  return Object.assign(show, { done: (text: string) => status.ready(text, fields(moved)) });
}
