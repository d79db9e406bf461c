import { type Header, HeaderId, numberOf } from './headers';
import type { Packet } from './packet';

const ENABLE = 0x01;
const WAIT = 0x01;
const NEXT_AND_WAIT = 0x02;

/** Offers Single Response Mode in the first request of an operation, or accepts it in the first response. */
export const SRM_ENABLE: Header = { id: HeaderId.srm, value: ENABLE };

export function enablesSrm(packet: Packet): boolean {
  return numberOf(packet.headers, HeaderId.srm) === ENABLE;
}

/** SRMP: the sender of this packet wants one more exchange in lock-step. */
export function asksToWait(packet: Packet): boolean {
  const parameter = numberOf(packet.headers, HeaderId.srmp);
  return parameter === WAIT || parameter === NEXT_AND_WAIT;
}
