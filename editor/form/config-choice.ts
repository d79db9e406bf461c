import { isEnv, textOf } from '../support/values';
import type { Slot } from './spec';

/** What Node-RED's list of config nodes holds where none is chosen. */
export const NO_CONFIG = '_ADD_';

/** Node-RED has made a list of config nodes from the template's input. This gives the list its place in the form. */
export function drawConfigChoice({ box, id, form, value, key, set }: Slot): void {
  const list = $(`#${id}`);
  const saved = textOf(value);
  // One that is missing stays chosen, so that opening the form cannot turn the setting off unnoticed.
  if (saved && list.val() !== saved) {
    list.append(new Option(isEnv(saved) ? saved : form.texts.get(key('missing')), saved)).val(saved);
  }
  list.on('change', () => set(list.val() === NO_CONFIG ? '' : list.val()));
  (list.is('select') ? list.parent() : list).appendTo(box);
}
