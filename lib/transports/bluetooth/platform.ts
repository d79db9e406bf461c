import { ObexError } from '../../errors';

export function hasBluez(): boolean {
  return process.platform === 'linux' && process.env.OBEX_BLUETOOTH_DRIVER !== 'portable';
}

export function requireBluez(what: string, wayOut: string): void {
  if (!hasBluez()) throw new ObexError('OBEX_UNSUPPORTED', `${what} needs Linux. ${wayOut}`);
}
