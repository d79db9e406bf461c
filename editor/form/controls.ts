// The plain kinds of field. Each pairs a control with the check that the runtime makes of its value.
import { element } from '../support/dom';
import { textOf } from '../support/values';
import type { Check, Field, Slot } from './spec';

export type Options = Partial<Omit<Field, 'name'>>;

export function placeholderOf({ form, key }: Slot): string {
  return form.texts.find(key('placeholder')) ?? '';
}

/** Offers values as the user types, and allows others. */
export function suggest(slot: Slot, input: Element, values: readonly (string | number)[]): void {
  if (values.length === 0) return;
  const id = `${slot.id}-suggestions`;
  slot.box.append(element('datalist', { id }, ...values.map((value) => new Option(String(value)))));
  input.setAttribute('list', id);
}

function drawInput(slot: Slot, shown = textOf(slot.value)): HTMLInputElement {
  const { id, field, form, key, set } = slot;
  const isSecret = field.storage === 'password';
  const input = element('input', {
    id,
    type: isSecret ? 'password' : 'text',
    autocomplete: isSecret ? 'new-password' : 'off',
    spellcheck: false,
    value: shown,
    placeholder: placeholderOf(slot),
    oninput: () => set(input.value),
  });
  const unit = form.texts.find(key('unit'));
  slot.box.append(input);
  if (unit) slot.box.append(element('span', { className: 'obex-unit' }, unit));
  return input;
}

export function text(name: string, options: Options = {}, suggestions: readonly (string | number)[] = []): Field {
  return { name, draw: (slot) => suggest(slot, drawInput(slot), suggestions), ...options };
}

/** A list may be saved as an array, or as text. */
export function listText(value: unknown, separator = ', '): string {
  return Array.isArray(value) ? value.join(separator) : textOf(value);
}

export function list(name: string, options: Options = {}): Field {
  return { name, draw: (slot) => drawInput(slot, listText(slot.value)), ...options };
}

export function lines(name: string, rows: number, options: Options = {}): Field {
  const draw = (slot: Slot): void => {
    const area = element('textarea', { id: slot.id, rows, spellcheck: false, placeholder: placeholderOf(slot) });
    area.value = listText(slot.value, '\n');
    area.oninput = () => slot.set(area.value);
    slot.box.append(area);
  };
  return { name, draw, ...options };
}

export function between(min: number, max: number, kind: 'integer' | 'number' = 'integer'): Check {
  return (text, _, say) => {
    const value = Number(text);
    const fits = value >= min && value <= max && (kind === 'number' || Number.isInteger(value));
    return fits ? undefined : say(kind, { min, max });
  };
}

export function matching(pattern: RegExp, reason: string): Check {
  return (text, _, say) => (pattern.test(text) ? undefined : say(reason));
}

/** A short input. Its placeholder is the default, so that a blank follows the runtime. */
export function number(name: string, check: Check, options: Options = {}, suggestions: readonly number[] = []): Field {
  const draw = (slot: Slot): void => {
    const input = drawInput(slot);
    input.classList.add('obex-short');
    suggest(slot, input, suggestions);
  };
  return { name, draw, check, ...options };
}

type Choice = string | boolean;

function drawSelect({ id, box, value, set }: Slot, choices: readonly Choice[], label: (text: string) => string): void {
  const current = textOf(value).trim();
  const select = element('select', { id }, ...choices.map(textOf).map((text) => new Option(label(text), text)));
  // An imported flow may hold `${ENV}`, or a mistake. Either stays until the user chooses.
  if (!choices.map(textOf).includes(current)) select.append(new Option(current));
  select.value = current;
  select.onchange = () => set(choices[select.selectedIndex] ?? value);
  box.append(select);
}

function oneOf(choices: readonly Choice[]): Check {
  return (text, _, say) => (choices.map(textOf).includes(text) ? undefined : say('choice'));
}

/** The first choice is the default. Its words are under `options`, where '' is `blank`; a number needs none. */
export function choice(name: string, choices: readonly Choice[], options: Options = {}): Field {
  const draw = (slot: Slot): void => {
    const words = (text: string): string => slot.form.texts.get(slot.key(`options.${text || 'blank'}`));
    drawSelect(slot, choices, (text) => (Number(text) ? text : words(text)));
  };
  return { name, draw, initial: choices[0], check: oneOf(choices), ...options };
}

export function checkbox(name: string, initial: boolean, options: Options = {}): Field {
  const draw = (slot: Slot): void => {
    const { id, box, form, value, key, set } = slot;
    const caption = element('label', { htmlFor: id, className: 'obex-caption' }, form.texts.get(key('label')));
    if (/^(true|false)$/.test(textOf(value))) {
      const input = element('input', { id, type: 'checkbox', checked: textOf(value) === 'true' });
      input.onchange = () => set(input.checked);
      box.append(input);
    } else {
      drawSelect(slot, [true, false], (text) => form.texts.get(`switch.${text}`));
    }
    box.append(caption);
  };
  const check: Check = (...given) => oneOf([true, false])(...given) ?? options.check?.(...given);
  return { name, draw, initial, unlabelled: true, ...options, check };
}

const SIZE_UNITS = ['B', 'KiB', 'MiB', 'GiB'];

/** Saved in bytes, and entered in a unit of the user's choice. The placeholder is in `usualUnit`. */
export function size(name: string, options: Options = {}, usualUnit = 'MiB'): Field {
  const draw = (slot: Slot): void => {
    const bytes = Number(textOf(slot.value));
    const largestWhole = SIZE_UNITS.findLastIndex((_, index) => bytes % 1024 ** index === 0);
    const power = bytes === 0 ? SIZE_UNITS.indexOf(usualUnit) : Math.max(0, largestWhole);
    const input = drawInput(slot, bytes ? String(bytes / 1024 ** power) : textOf(slot.value));
    const unit = element('select', { className: 'obex-unit' }, ...SIZE_UNITS.map((text) => new Option(text)));
    unit.selectedIndex = power;
    unit.ariaLabel = slot.form.texts.get('unit');
    input.classList.add('obex-short');
    input.oninput = unit.onchange = () => {
      const amount = Number(input.value);
      slot.set(amount > 0 ? String(Math.ceil(amount * 1024 ** unit.selectedIndex)) : input.value);
    };
    slot.box.append(unit);
  };
  const check: Check = (text, _, say) =>
    Number.isSafeInteger(Number(text)) && Number(text) >= 0 ? undefined : say('size');
  return { name, draw, check, ...options };
}
