import { messageOf } from '../../lib/errors';
import type { Form } from '../form/spec';
import { AdminError } from '../support/admin';
import { button, type Child, element, fill, icon, note, problem } from '../support/dom';

export interface Entry {
  icon: string;
  title: string;
  detail?: string;
  /** Without it, the entry is only shown. */
  onPick?: () => void;
}

export function entryList(entries: Entry[]): HTMLElement {
  const items = entries.map(({ icon: symbol, title, detail, onPick }) =>
    element(
      'button',
      { type: 'button', className: 'obex-entry', disabled: !onPick, onclick: () => onPick?.() },
      icon(symbol),
      element('bdi', { className: 'obex-title', title }, title),
      detail && element('span', { className: 'obex-detail' }, detail),
    ),
  );
  return element('div', { className: 'obex-entries' }, ...items);
}

/** Where a tool shows its work in a form. It runs one task at a time, which ends when the panel or the form closes. */
export class Panel {
  readonly element: HTMLElement;
  readonly #title = element('bdi', { className: 'obex-title' });
  readonly #sign = element('span');
  readonly #body = element('div', { className: 'obex-panel-body' });
  #task?: AbortController;
  #ticker?: number;

  constructor(private readonly form: Form) {
    const close = button(() => this.close(), icon('times'));
    close.classList.add('red-ui-button-small');
    close.title = close.ariaLabel = form.texts.get('panel.close');
    const head = element('div', { className: 'obex-panel-head', role: 'status' }, this.#sign, this.#title, close);
    this.element = element('div', { className: 'obex-panel', hidden: true }, head, this.#body);
    form.signal.addEventListener('abort', () => this.close());
  }

  show(sign: string, title: string, ...content: Child[]): void {
    clearInterval(this.#ticker);
    this.#title.ariaLive = null;
    fill(this.#sign, icon(sign));
    fill(this.#title, title);
    fill(this.#body, ...content);
    this.element.hidden = false;
    this.element.scrollIntoView({ block: 'nearest' });
  }

  showBusy(title: string, ...content: Child[]): void {
    this.show('circle-o-notch fa-spin', title, ...content);
  }

  /** Keeps the heading up to date, as for a countdown, until something else is shown. */
  keepTitle(title: () => string, everyMs: number): void {
    // A screen reader would read out every second.
    this.#title.ariaLive = 'off';
    this.#ticker = window.setInterval(() => fill(this.#title, title()), everyMs);
  }

  /** Shows why `task` failed, and with it whatever `advice` gives. */
  run(title: string, task: (signal: AbortSignal) => Promise<void>, advice?: (error: unknown) => Child): void {
    const { texts } = this.form;
    this.#task?.abort();
    const { signal } = (this.#task = new AbortController());
    this.showBusy(title);
    task(signal).catch((error: unknown) => {
      if (signal.aborted) return;
      const { code, passwordWithheld } = (error instanceof AdminError && error.failure) || {};
      const heading = [texts.get('panel.failed'), code].filter(Boolean).join(': ');
      const withheld = passwordWithheld && note(texts.get('admin.passwordWithheld'));
      this.show('exclamation-triangle', heading, problem(messageOf(error)), withheld, advice?.(error));
    });
  }

  close(): void {
    clearInterval(this.#ticker);
    this.#task?.abort();
    this.element.hidden = true;
  }

  /** Closes it once one of these properties changes, since what it shows would then be untrue. */
  dependOn(names: string[]): void {
    const current = (): string => JSON.stringify(names.map((name) => this.form.values[name]));
    let known = current();
    this.form.onChange(() => {
      if (known !== current()) this.close();
      known = current();
    });
  }
}

/** The buttons at the foot of a panel. */
export function actionBar(...children: Child[]): HTMLElement {
  return element('div', { className: 'obex-actions' }, ...children);
}

export function toolButton(symbol: string, title: string, onClick: () => void): HTMLElement {
  return Object.assign(button(onClick, icon(symbol)), { title, ariaLabel: title });
}
