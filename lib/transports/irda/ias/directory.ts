import { ObexError } from '../../../errors';
import { DEVICE_NAME, SELECTOR_ATTRIBUTE } from './queries';
import type { IasQuery, IasResult } from './message';
import { FIRST_CLIENT_SELECTOR } from '../lmp/multiplexer';

/** IrLMP version 1, with none of the optional IAS operations or multiplexer modes. */
const IRLMP_SUPPORT = Buffer.of(1, 0, 0);
const DEVICE_OBJECT = 0;

/** The services of one station, by selector and by IAS class. */
export class Directory<Service extends { classes: readonly string[] }> {
  readonly #services = new Map<number, Service>();

  constructor(private readonly deviceName: () => string) {}

  get services(): Service[] {
    return [...this.#services.values()];
  }

  /** Returns a function that removes the service again. */
  add(service: Service): () => void {
    const taken = service.classes.find((className) => this.#selectorOf(className) !== undefined);
    const selectors = Array.from({ length: FIRST_CLIENT_SELECTOR - 1 }, (_, index) => index + 1);
    const selector = selectors.find((candidate) => !this.#services.has(candidate));
    if (taken !== undefined || selector === undefined) {
      const what = taken === undefined ? 'all the services that it can' : `the class "${taken}"`;
      const wayOut = 'Remove one of the two receiving nodes, or give it another IAS class or dongle.';
      throw new ObexError('OBEX_IN_USE', `This infrared port already serves ${what}. ${wayOut}`);
    }
    this.#services.set(selector, service);
    return () => {
      if (this.#services.get(selector) === service) this.#services.delete(selector);
    };
  }

  at(selector: number): Service | undefined {
    return this.#services.get(selector);
  }

  lookUp({ className, attribute }: IasQuery): IasResult {
    if (className === DEVICE_NAME.className) {
      if (attribute === DEVICE_NAME.attribute) return { objectId: DEVICE_OBJECT, value: this.deviceName() };
      return attribute === 'IrLMPSupport' ? { objectId: DEVICE_OBJECT, value: IRLMP_SUPPORT } : 'no attribute';
    }
    const selector = this.#selectorOf(className);
    if (selector === undefined) return 'no class';
    return attribute === SELECTOR_ATTRIBUTE ? { objectId: selector, value: selector } : 'no attribute';
  }

  #selectorOf(className: string): number | undefined {
    return [...this.#services].find(([, service]) => service.classes.includes(className))?.[0];
  }
}
