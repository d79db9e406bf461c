import { messageOf } from '../../lib/errors';
import type { Peer } from '../../lib/link';
import { listSetting } from '../../lib/settings';
import { parseAddress } from '../../lib/transports/bluetooth/address';
import type { PairingRequest } from '../../lib/transports/bluetooth/pairing-event';
import type { PairingState } from '../../nodes/shared/admin/contract';
import type { Form } from '../form/spec';
import { AdminError, ask, placeOf } from '../support/admin';
import { button, type Child, element, note, problem } from '../support/dom';
import { isEnv, textOf } from '../support/values';
import { manageAdapter } from './paired-devices';
import { actionBar, entryList, type Panel } from './panel';

const TICK_MS = 250;

function clock(seconds: number): string {
  const whole = Math.max(0, Math.ceil(seconds));
  return `${Math.floor(whole / 60)}:${String(whole % 60).padStart(2, '0')}`;
}

/** A device's name is its own claim, so the address always follows. It is kept out of translated text. */
function deviceLabel({ name, address }: Peer): HTMLElement {
  return element('div', { className: 'obex-said' }, element('bdi', {}, name ?? ''), ` ${address}`);
}

/** Pairs in a panel: by waiting for a device to ask, or outward with one from a search. */
class PairingView {
  constructor(
    private readonly form: Form,
    private readonly panel: Panel,
    private readonly serves: boolean,
  ) {}

  /** Without `address` it opens a window. The pairing ends when its requests stop, as they do when the panel closes. */
  start(address?: string, first?: (signal: AbortSignal) => Promise<unknown>): void {
    const { form, panel, serves } = this;
    const task = async (signal: AbortSignal): Promise<void> => {
      await first?.(signal);
      let state = await ask(
        form,
        'obex/bluetooth/pair',
        { ...placeOf(form.node, form.values), serves, address },
        signal,
      );
      for (let shown: number | undefined; !state.ended;) {
        // Drawing the same again could take a button from under the pointer.
        if (shown !== state.version) this.#show(state, signal);
        shown = state.version;
        state = await ask(form, 'obex/bluetooth/watch', { session: state.session, version: shown }, signal);
      }
      this.#showEnd(state);
    };
    panel.run(this.#say('busy'), task, (error) => this.#wayOn(error, address));
  }

  #show({ session, window, waiting, last }: PairingState, signal: AbortSignal): void {
    const { form, panel } = this;
    const news = last && last.event !== 'confirm' && last.event !== 'paired' && last;
    const content: Child[] = waiting
      ? this.#question(session, waiting, signal)
      : [
          news && deviceLabel(news.peer),
          news && note(this.#say(news.event === 'accepted' && news.again ? 'again' : news.event)),
          window && note(this.#say('choose')),
          window && element('div', { className: 'obex-said' }, element('bdi', {}, window.name)),
          window &&
            actionBar(
              this.#pairWithChosen(),
              button(() => this.#search(), this.#say('search')),
            ),
        ];
    if (!window) {
      panel.showBusy(this.#say('outward'), ...content);
      return;
    }
    const endsAt = performance.now() + window.secondsLeft * 1000;
    const title = (): string => form.texts.get('pair.open', { time: clock((endsAt - performance.now()) / 1000) });
    panel.showBusy(title(), ...content);
    panel.keepTitle(title, TICK_MS);
  }

  #question(session: string, { peer, code, pin }: PairingRequest, signal: AbortSignal): Child[] {
    const answer = (accept: boolean) => (): void => {
      for (const choice of choices) choice.disabled = true;
      ask(this.form, 'obex/bluetooth/confirm', { session, accept, address: peer.address, code }, signal).catch(
        (error: unknown) => bar.replaceWith(problem(messageOf(error))),
      );
    };
    const choices = [button(answer(false), this.#say('reject')), button(answer(true), this.#say('accept'))];
    const bar = actionBar(...choices);
    const digits = code ?? pin;
    return [
      deviceLabel(peer),
      note(this.#say(code ? 'compare' : pin ? 'typePin' : 'noCode')),
      digits && element('div', { className: 'obex-code' }, digits),
      bar,
    ];
  }

  #showEnd({ paired, failure, last }: PairingState): void {
    if (paired) {
      this.#fillIn(paired.address);
      this.panel.show('check', this.#say('paired'), deviceLabel(paired));
    } else if (failure) {
      throw new AdminError(failure.message, failure);
    } else {
      const again = actionBar(button(() => this.start(), this.#say('retry')));
      this.panel.show('clock-o', this.#say('closed'), note(this.#say(last?.again ? 'noNew' : 'nobody')), again);
    }
  }

  /** Whoever pairs in a form means to use that device there. */
  #fillIn(address: string): void {
    const { values, node } = this.form;
    if (node.type === 'obex-device' && !isEnv(values.address)) this.form.fillIn({ address });
    if (values.allow !== 'list' || isEnv(values.allowedAddresses)) return;
    const listed = listSetting(values, 'allowedAddresses');
    if (listed.some((text) => parseAddress(text) === address)) return;
    this.form.fillIn({ allowedAddresses: [...listed, address].join('\n') });
  }

  #pairWithChosen(): Child {
    const address = parseAddress(textOf(this.form.values.address).trim());
    return address && button(() => this.start(address), this.form.texts.get('pair.with', { address }));
  }

  #search(): void {
    const { form, panel } = this;
    panel.run(form.texts.get('search.busy'), async (signal) => {
      const place = placeOf(form.node, form.values);
      const settings = { ...place.settings, transport: 'bluetooth' };
      const { devices } = await ask(form, 'obex/search', { ...place, settings }, signal);
      const entries = devices
        .filter(({ paired }) => !paired)
        .map(({ name, address }) => ({
          icon: 'bluetooth-b',
          title: name ?? address,
          detail: name && address,
          onPick: () => this.start(address),
        }));
      const again = actionBar(button(() => this.#search(), this.#say('searchAgain')));
      if (entries.length > 0) panel.show('search', this.#say('pick'), entryList(entries), again);
      else panel.show('search', form.texts.get('search.none'), note(this.#say('noneFound')), again);
    });
  }

  #wayOn(error: unknown, address: string | undefined): Child {
    const { form } = this;
    if (!(error instanceof AdminError) || error.failure?.code !== 'OBEX_ADAPTER_OFF') {
      return actionBar(button(() => this.start(address), this.#say('retry')));
    }
    const switchOn = (): void => this.start(address, (signal) => manageAdapter(form, { action: 'power-on' }, signal));
    return actionBar(button(switchOn, form.texts.get('paired.switchOn')));
  }

  #say(key: string): string {
    return this.form.texts.get(`pair.${key}`);
  }
}

export function pairNow(form: Form, panel: Panel, serves: boolean): void {
  new PairingView(form, panel, serves).start();
}
