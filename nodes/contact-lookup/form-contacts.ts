import { type Options, placeholderOf } from '../../editor/form/controls';
import type { Field } from '../../editor/form/spec';
import { element } from '../../editor/support/dom';
import { textOf } from '../../editor/support/values';

const PLACES = ['msg', 'flow', 'global'];

/** Names a property of the message or of a context. A list of contacts has no form as text, so none is offered. */
export function contactsPlace(name: string, options: Options): Field {
  const typeName = `${name}Type`;
  const draw: Field['draw'] = (slot) => {
    const type = textOf(slot.form.values[typeName]);
    const source = element('input', { type: 'text', value: textOf(slot.value), placeholder: placeholderOf(slot) });
    slot.box.append(source);
    const widget = $(source).typedInput({ default: type, types: [...new Set([...PLACES, type])] });
    $(slot.box)
      .off('.obex')
      .on('input.obex change.obex keyup.obex', () => {
        slot.set(widget.typedInput('value'), { [typeName]: widget.typedInput('type') });
      });
    (slot.box.querySelector('.red-ui-typedInput-input') ?? source).id = slot.id;
  };
  return { name, draw, initialType: 'msg', ...options };
}
