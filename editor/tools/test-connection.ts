import type { Form } from '../form/spec';
import { ask, deviceRequest } from '../support/admin';
import { button, element, facts, icon, note } from '../support/dom';
import { Panel } from './panel';

/** Connects with the settings as they stand in the form, and shows what the peer answered. */
export function testConnection(form: Form): HTMLElement {
  const { node, texts } = form;
  const panel = new Panel(form);
  const start = (): void =>
    panel.run(texts.get('test.busy'), async (signal) => {
      const answer = await ask(form, 'obex/test', deviceRequest(node, form.values, form.values), signal);
      const { peer, packetSize, passwordWithheld } = answer;
      const table = facts([
        [texts.get('test.name'), peer.name],
        [texts.get('test.address'), peer.address],
        [texts.get('test.version'), answer.version],
        [texts.get('test.packetSize'), packetSize && texts.get('test.bytes', { number: packetSize })],
        [texts.get('test.who'), answer.who],
        [texts.get('test.description'), answer.description],
        [texts.get('test.connectionId'), answer.connectionId],
      ]);
      panel.show('check', texts.get('test.done'), table, passwordWithheld && note(texts.get('admin.passwordWithheld')));
    });
  panel.dependOn(Object.keys(form.values).filter((name) => name !== 'name'));
  const line = element('div', {}, button(start, icon('plug'), ` ${texts.get('test.title')}`));
  const field = element('div', { className: 'obex-field' }, line, panel.element);
  return element('div', { className: 'form-row obex-row' }, element('span'), field);
}
