import { oneAtATime } from '../../../rounds';
import { Cleanup } from './cleanup';

/** Something that this process has one of at most. It is set up for its first user, and undone after its last. */
export class Shared<Thing> {
  #current?: { thing: Thing; cleanup: Cleanup };
  #users = 0;
  readonly #inTurn = oneAtATime();

  constructor(private readonly setUp: (cleanup: Cleanup) => Promise<Thing>) {}

  /** The caller is a user until its `cleanup` runs. */
  use(cleanup: Cleanup): Promise<Thing> {
    return this.#inTurn(async () => {
      const { thing } = (this.#current ??= await this.#create());
      this.#users++;
      cleanup.add(() => this.#inTurn(() => this.#release()));
      return thing;
    });
  }

  async #create(): Promise<{ thing: Thing; cleanup: Cleanup }> {
    const cleanup = new Cleanup();
    try {
      return { thing: await this.setUp(cleanup), cleanup };
    } catch (error) {
      await cleanup.run();
      throw error;
    }
  }

  async #release(): Promise<void> {
    if (--this.#users > 0) return;
    await this.#current?.cleanup.run();
    this.#current = undefined;
  }
}
