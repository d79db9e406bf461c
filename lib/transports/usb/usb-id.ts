/** A vendor and product, however they were typed, as lsusb shows them: `0421:0445`. Undefined for anything else. */
export function parseUsbId(text: string): string | undefined {
  const halves = /^(?:0x)?([\da-f]{1,4})\s*:\s*(?:0x)?([\da-f]{1,4})$/.exec(text.trim().toLowerCase())?.slice(1);
  return halves?.map((half) => half.padStart(4, '0')).join(':');
}

/** One device among those that have no serial number. */
export interface AdapterChoice {
  usbId: string;
  socket?: string;
}

/** Reads `9710:7780`, or with the socket that it is in, `9710:7780@1-1.4`. */
export function parseAdapterChoice(text: string): AdapterChoice | undefined {
  const [, id = '', socket] = /^([^@]*)(?:@\s*(.+))?$/.exec(text) ?? [];
  const usbId = parseUsbId(id);
  return usbId === undefined ? undefined : { usbId, socket };
}
