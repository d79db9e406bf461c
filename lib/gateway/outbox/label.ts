import type { Attributes } from '../../obex/objects/attributes';
import type { Header } from '../../obex/wire/headers';

/** All of a queued object but its body. docs/gateway.md gives its form on disk. */
export interface Label {
  attributes: Attributes;
  /** The folder on the device, from its root. */
  folder?: string;
  /** The caller's own, given back on delivery. It must survive a trip through JSON. */
  note?: unknown;
}

interface SavedLabel extends Omit<Attributes, 'time' | 'target' | 'appParams' | 'headers'>, Omit<Label, 'attributes'> {
  length: number;
  time?: string;
  appParams?: string;
  headers?: { id: number; value?: string | number; bytes?: string }[];
}

export function writeLabel({ attributes, folder, note }: Label, length: number): string {
  const { name, type, description, count, http, time, appParams, headers } = attributes;
  const saved: SavedLabel = {
    ...{ name, folder, length, type, description, count, http, note },
    time: time?.toISOString(),
    appParams: appParams?.toString('base64'),
    headers: headers
      ?.filter(({ suppressed }) => !suppressed)
      .map(({ id, value }) =>
        typeof value === 'object' ? { id, bytes: Buffer.from(value).toString('base64') } : { id, value },
      ),
  };
  return `${JSON.stringify(saved)}\n`;
}

/** Throws if `text` is no label. The attributes have the body's `length`. */
export function readLabel(text: string): Label {
  const { folder, note, time, appParams, headers, ...plain } = JSON.parse(text) as SavedLabel;
  if (!Number.isSafeInteger(plain.length)) throw new Error('it has no length');
  const attributes: Attributes = {
    ...plain,
    time: time === undefined ? undefined : new Date(time),
    appParams: appParams === undefined ? undefined : Buffer.from(appParams, 'base64'),
    headers: headers?.map(({ id, value, bytes = '' }): Header => ({
      id,
      value: value ?? Buffer.from(bytes, 'base64'),
    })),
  };
  return { attributes, folder, note };
}
