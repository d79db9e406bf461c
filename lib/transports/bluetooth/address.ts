import type { Peer } from '../../link';

const ADDRESS = /^[0-9a-f]{2}([:-]?)(?:[0-9a-f]{2}\1){4}[0-9a-f]{2}$/i;

/** Reads an address as Linux, Windows or macOS shows it. Gives the form `00:1A:7D:DA:71:13`, or undefined. */
export function parseAddress(text: string): string | undefined {
  if (!ADDRESS.test(text)) return undefined;
  return text.toUpperCase().match(/\w\w/g)?.join(':');
}

export function peerAt(address: string, name: string | undefined): Peer {
  return { transport: 'bluetooth', address, ...(name ? { name } : {}) };
}

/** Names a device in a sentence. Its name is its own claim, so it is quoted, and the address always follows. */
export function labelOf({ address, name }: Peer): string {
  return name ? `${JSON.stringify(name)} (${address})` : address;
}
