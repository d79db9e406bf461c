// The kinds of field that use Node-RED's typedInput.
import { isBlank, listSetting } from '../../lib/settings';
import { element } from '../support/dom';
import { isEnv, textOf } from '../support/values';
import { list, listText, type Options, placeholderOf, suggest } from './controls';
import type { Check, Field, Slot } from './spec';

const ELSEWHERE = ['msg', 'flow', 'global', 'env', 'jsonata'];
/** Not offered, though a flow that has one works. */
const OTHER_TYPES = ['num', 'bool', 'json', 'bin', 'date'];

interface TypedValue {
  type: string;
  value: string;
}

/** Gives the input that the user types in. */
function drawTypedInput(
  slot: Slot,
  types: (string | object)[],
  { type, value }: TypedValue,
  onEdit: (entered: TypedValue) => void,
): Element {
  const source = element('input', { type: 'text', value, placeholder: placeholderOf(slot), autocomplete: 'off' });
  slot.box.append(source);
  const widget = $(source).typedInput({ default: type, types });
  const read = (): TypedValue => ({ type: widget.typedInput('type'), value: widget.typedInput('value') });
  let last = read();
  // A completion that is taken by key comes with no event of its own. Most of these events change nothing.
  $(slot.box)
    .off('.obex')
    .on('input.obex change.obex keyup.obex', () => {
      const entered = read();
      if (entered.type !== last.type || entered.value !== last.value) onEdit((last = entered));
    });
  const input = slot.box.querySelector('.red-ui-typedInput-input') ?? source;
  input.id = slot.id;
  return input;
}

function validAs(type: string, text: string): string | undefined {
  const verdict = RED.utils.validateTypedProperty(text, type, {});
  return verdict === true ? undefined : verdict;
}

/** The runtime heeds the saved type only for text that is not blank. */
function shownType(value: unknown, savedType: string): string {
  if (isBlank(value)) return 'str';
  if (typeof value === 'string') return savedType;
  return typeof value === 'object' ? 'json' : 'str';
}

function typedField(
  name: string,
  offered: (slot: Slot) => (string | object)[],
  options: Options,
  suggestions: string[] = [],
): Field {
  const typeName = `${name}Type`;
  const draw = (slot: Slot): void => {
    const value = textOf(slot.value);
    const type = shownType(slot.value, textOf(slot.form.values[typeName]));
    const types = [...offered(slot), ...ELSEWHERE];
    if (OTHER_TYPES.includes(type) && !types.includes(type)) types.push(type);
    const isKnown = types.includes(type);
    const input = drawTypedInput(slot, types, { type: isKnown ? type : 'str', value }, (entered) => {
      slot.set(entered.value, { [typeName]: entered.type });
    });
    suggest(slot, input, suggestions);
  };
  const check: Check = (text, values, say) => {
    const type = textOf(values[typeName]);
    if (typeof values[name] === 'object') return undefined;
    return type === 'str' ? options.check?.(text, values, say) : validAs(type, text);
  };
  return { name, draw, initialType: 'str', ...options, check };
}

/** Text that may instead come from the message, a context, the environment or an expression. `check` is for the text. */
export function typedText(name: string, options: Options = {}, suggestions?: string[]): Field {
  return typedField(name, () => ['str'], options, suggestions);
}

/** As typedText, for a list or bytes. These have no form as text, so `str` stands for leaving it to the message. */
export function typedData(name: string, literals: string[], options: Options = {}): Field {
  const offered = ({ form, key, value }: Slot): (string | object)[] => {
    // Text that a flow has there all the same, such as `${ENV}`, must stay in sight.
    const hasText = typeof value === 'string' && value !== '' && form.values[`${name}Type`] === 'str';
    return [
      hasText ? 'str' : { value: 'str', label: form.texts.get(key('fromMessage')), hasValue: false },
      ...literals,
    ];
  };
  return typedField(name, offered, { check: (_text, _values, say) => say('data'), ...options });
}

/** Names a property of the message. */
export function messageProperty(name: string, options: Options = {}): Field {
  const bare = (text: string): string => text.replace(/^msg\./, '');
  const draw = (slot: Slot): void => {
    drawTypedInput(slot, ['msg'], { type: 'msg', value: bare(textOf(slot.value)) }, ({ value }) => slot.set(value));
  };
  return { name, draw, initial: 'payload', check: (text) => validAs('msg', bare(text)), ...options };
}

/** Any number of `choices`, where none means all. */
export function subset(name: string, choices: string[], options: Options = {}): Field {
  const chosenIn = (value: unknown): (string | undefined)[] =>
    listSetting({ list: listText(value) }, 'list').map((item) =>
      choices.find((known) => known.toLowerCase() === item.toLowerCase()),
    );
  const draw = (slot: Slot): void => {
    const chosen = chosenIn(slot.value);
    if (isEnv(slot.value) || chosen.includes(undefined)) {
      list(name).draw(slot);
      return;
    }
    const valueLabel = (container: JQuery, picked: (string | { value: string })[]): void => {
      const names = picked.map((item) => (typeof item === 'string' ? item : item.value)).filter(Boolean);
      container.text(names.join(', ') || placeholderOf(slot));
    };
    const types = [{ value: 'subset', multiple: true, options: choices, valueLabel }];
    drawTypedInput(slot, types, { type: 'subset', value: chosen.join(',') }, ({ value }) => slot.set(value));
  };
  const check: Check = (_, values, say) =>
    chosenIn(values[name]).includes(undefined) ? say('subset', { choices: choices.join(', ') }) : undefined;
  return { name, draw, check, ...options };
}
