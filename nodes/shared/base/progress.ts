import type { Progress } from '../../../lib/obex/objects/object';
import type { Status } from './status';

const INTERVAL_MS = 250;
const MAX_NAME_LENGTH = 32;
const UNITS = ['B', 'kB', 'MB', 'GB', 'TB'];

export function formatBytes(bytes: number): string {
  const power = Math.min(Math.floor(Math.log10(Math.max(bytes, 1)) / 3), UNITS.length - 1);
  const value = bytes / 1000 ** power;
  return `${value.toFixed(power > 0 && value < 10 ? 1 : 0)} ${UNITS[power] ?? ''}`;
}

/** Shows one transfer, as `photo.jpg 43% · 180 kB/s`. Cheap enough to call for every packet. */
export function progressDisplay(status: Status, name = 'object'): (progress: Progress) => void {
  const label = name.length > MAX_NAME_LENGTH ? `${name.slice(0, MAX_NAME_LENGTH - 1)}…` : name;
  const started = performance.now();
  let shown = started;
  return ({ bytes, total }) => {
    const now = performance.now();
    if (now - shown < INTERVAL_MS) return;
    shown = now;
    const amount = total ? `${Math.min(100, Math.floor((100 * bytes) / total))}%` : formatBytes(bytes);
    status.busy(`${label} ${amount} · ${formatBytes((1000 * bytes) / (now - started))}/s`);
  };
}
