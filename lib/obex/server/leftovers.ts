import { operationOf, ResponseCode } from '../wire/codes';
import { HeaderId } from '../wire/headers';
import { isFinal, type Packet } from '../wire/packet';

const OPENING_IDS = new Set<number>([
  HeaderId.name,
  HeaderId.type,
  HeaderId.length,
  HeaderId.srm,
  HeaderId.authResponse,
]);

/**
 * What to do with a packet of a PUT that has broken off: `ignore` it, as a streaming client expects no answers, repeat
 * the response code that has been given and reported, or `refuse` it where none has.
 */
export type Treatment = 'ignore' | 'refuse' | number;

/** Keeps the rest of a broken PUT from passing for a new object. BlueCove sends all of it, and shows the last response. */
export class Leftovers {
  #treatment?: Treatment;

  expect(treatment: Treatment): void {
    this.#treatment = treatment;
  }

  /** Takes the first packet of each request. Gives undefined where it really starts one. */
  judge(packet: Packet): Treatment | undefined {
    const isLeftOver = operationOf(packet.code) === 'put' && !packet.headers.some(({ id }) => OPENING_IDS.has(id));
    const treatment = isLeftOver ? this.#treatment : undefined;
    if (treatment === undefined || isFinal(packet)) this.#treatment = undefined;
    else if (treatment === 'refuse') this.#treatment = ResponseCode.badRequest;
    return treatment;
  }
}
