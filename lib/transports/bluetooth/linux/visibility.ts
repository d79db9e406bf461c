import { oneAtATime } from '../../../rounds';
import type { Adapter } from './adapter';

/**
 * Keeps an adapter discoverable while that is wanted, and hides it again only if it was we who showed it.
 *
 * BlueZ's timeout is renewed as it lapses rather than turned off, which BlueZ would store. So if this process is killed,
 * the adapter hides by itself. Servers that share an adapter need no more: when one hides it, another shows it again.
 */
export class Visibility {
  #wanted = false;
  #shownByUs = false;
  readonly #inTurn = oneAtATime();

  private constructor(private readonly adapter: Adapter) {}

  static async of(adapter: Adapter, onError: (error: unknown) => void): Promise<Visibility> {
    const visibility = new Visibility(adapter);
    await adapter.onChange(({ Discoverable }) => {
      if (Discoverable === false && visibility.#wanted) visibility.want(true).catch(onError);
    });
    return visibility;
  }

  want(wanted: boolean): Promise<void> {
    this.#wanted = wanted;
    return this.#inTurn(() => this.#apply());
  }

  async #apply(): Promise<void> {
    const wanted = this.#wanted;
    if (wanted ? await this.adapter.get('Discoverable') : !this.#shownByUs) return;
    await this.adapter.set('Discoverable', wanted);
    this.#shownByUs = wanted;
  }
}
