import { ObexError } from '../../errors';
import { isBlank, type Settings } from '../../settings';

export function usesTls({ tls }: Settings): boolean {
  return !isBlank(tls) && tls !== false;
}

/** Any other transport would ignore `tls`, and send in the clear what was meant to be encrypted. */
export function checkTlsIsPossible(settings: Settings, transport: string): void {
  if (transport === 'tcp' || !usesTls(settings)) return;
  const message = `TLS is set, and works only over TCP. To use ${transport}, make a node of its own without TLS.`;
  throw new ObexError('OBEX_BAD_SETTING', message);
}
