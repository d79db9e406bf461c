import type { Settings } from '../../lib/settings';
import { element, icon } from '../support/dom';
import { textOf } from '../support/values';
import { type Field, type Form, keyOf, problemWith } from './spec';

export function idOf({ node }: Form, { name, storage }: Field): string {
  if (!storage) return `${node.type}-${name}`;
  // Node-RED itself reads credentials and config nodes, from inputs of these names.
  return node.type === 'obex-device' ? `node-config-input-${name}` : `node-input-${name}`;
}

/** One field of an open form: its label, its control, and below them a hint or what is wrong. */
export class Row {
  readonly element: HTMLElement;
  isShown = false;
  isWrong = false;
  readonly #id: string;
  readonly #box = element('div', { className: 'obex-control' });
  readonly #message = element('div', { ariaLive: 'polite' });

  constructor(
    private readonly form: Form,
    readonly field: Field,
    private readonly report: (changes: Settings) => void,
  ) {
    this.#id = idOf(form, field);
    const label = field.unlabelled
      ? element('span')
      : element('label', { htmlFor: this.#id }, icon(field.icon ?? 'none'), form.texts.get(keyOf(field, 'label')));
    const buttons = element('div', { className: 'obex-line' }, this.#box);
    const below = element('div', { className: 'obex-field' }, buttons, this.#message);
    this.element = element('div', { className: 'form-row obex-row', hidden: true }, label, below);
    this.element.dataset.property = field.name;
    field.tool?.(form, { buttons, below });
  }

  update(isShown: boolean): void {
    if (isShown !== this.isShown || this.field.storage === 'tls') {
      this.isShown = isShown;
      this.element.hidden = !isShown;
      this.redraw();
    }
    const reason = isShown ? problemWith(this.field, this.form.values, this.form.texts) : undefined;
    this.isWrong = reason !== undefined;
    this.element.classList.toggle('obex-wrong', this.isWrong);
    this.#box.querySelector(`#${this.#id}`)?.setAttribute('aria-invalid', String(this.isWrong));
    this.#message.className = this.isWrong ? 'obex-problem' : 'obex-note';
    const warning = isShown && !this.isWrong ? this.field.warning?.(this.form.values) : undefined;
    if (warning) this.#message.replaceChildren(this.#warning(warning));
    else this.#message.textContent = reason ?? (isShown ? this.#hint() : '');
  }

  redraw(): void {
    const { form, field } = this;
    // Node-RED makes its list of TLS configurations only once, so that stays in its row, even while hidden.
    const staysDrawn = field.storage === 'tls';
    if (staysDrawn && this.#box.hasChildNodes()) return;
    // jQuery also takes down the menus that a typedInput keeps elsewhere in the page.
    $(this.#box).empty();
    if (!this.isShown && !staysDrawn) return;
    field.draw({
      form,
      field,
      box: this.#box,
      id: this.#id,
      value: form.values[field.name],
      key: (part) => keyOf(field, part),
      set: (value, others) => this.report({ [field.name]: value, ...others }),
    });
  }

  #warning(choice: string): HTMLElement {
    const text = this.form.texts.get(keyOf(this.field, `warnings.${choice}`));
    const warning = element('strong', {}, icon('exclamation-triangle'), ` ${text}`);
    warning.style.color = 'var(--red-ui-text-color-error)';
    return warning;
  }

  #hint(): string {
    const { field, form } = this;
    const choice = field.hint ? field.hint(form.values) : textOf(form.values[field.name]) || 'blank';
    const chosen = choice && /^[\w-]+$/.test(choice) ? form.texts.find(keyOf(field, `hints.${choice}`)) : undefined;
    return chosen ?? form.texts.find(keyOf(field, 'hint')) ?? '';
  }
}
