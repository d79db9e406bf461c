import type { Service } from '../services';
import type { Listener } from './transport';

export interface Holding {
  transport: string;
  service: Service;
  port?: number;
  /** The `id` in its settings, which a node has. */
  owner: unknown;
}

/** What this process listens on, so that a check of the set-up does not take it for another program's. */
export const listeners = new Set<Holding>();

export function noteListener(listener: Listener, holding: Omit<Holding, 'port'>): Listener {
  const entry = { ...holding, port: listener.port };
  const close = listener.close.bind(listener);
  listeners.add(entry);
  listener.close = () => close().finally(() => listeners.delete(entry));
  return listener;
}
