import { ObexError, systemCodeOf } from '../../../errors';
import type { Adapter } from './adapter';
import { SdpLink } from './sdp';

/** The service that tells a device's maker. Any would do, and this one has a short answer. */
const DEVICE_ID = 0x1200;
const NO_ANSWER = ['EHOSTDOWN', 'ETIMEDOUT'];
const ANSWERED_NO = ['ECONNREFUSED', 'ECONNRESET', 'EACCES', 'EBADE', 'EMLINK'];
/** The adapter itself gives up after five seconds, unless the call has to wait for its turn. */
const CALL_TIMEOUT_MS = 20_000;

/** Calls a device by its address, which it answers even while it is hidden from searches. Fails with a system error. */
export async function call(adapter: Adapter, address: string, signal: AbortSignal): Promise<SdpLink> {
  signal.throwIfAborted();
  const attempt = new AbortController();
  const giveUp = (): void => attempt.abort();
  const timer = setTimeout(giveUp, CALL_TIMEOUT_MS);
  signal.addEventListener('abort', giveUp);
  try {
    const link = await SdpLink.open(adapter.address, address, attempt.signal);
    // A device's bluetoothd freezes if a caller hangs up before it has accepted the call. An answer shows that it has.
    await link.search(DEVICE_ID, attempt.signal).catch(() => undefined);
    return link;
  } catch (error) {
    signal.throwIfAborted();
    throw attempt.signal.aborted ? Object.assign(new Error('connect ETIMEDOUT'), { code: 'ETIMEDOUT' }) : error;
  } finally {
    clearTimeout(timer);
    signal.removeEventListener('abort', giveUp);
  }
}

/** Whether a device is in range. Undefined if the call failed on this side, which says nothing of the device. */
export async function answers(adapter: Adapter, address: string, signal: AbortSignal): Promise<boolean | undefined> {
  try {
    await (await call(adapter, address, signal)).close();
    return true;
  } catch (error) {
    if (error instanceof ObexError || signal.aborted) throw error;
    const code = systemCodeOf(error) ?? '';
    if (NO_ANSWER.includes(code)) return false;
    return ANSWERED_NO.includes(code) ? true : undefined;
  }
}
