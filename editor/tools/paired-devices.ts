import type { AdapterStatus } from '../../lib/transports/bluetooth/adapter-status';
import type { AdapterChange } from '../../nodes/shared/admin/contract';
import type { Form } from '../form/spec';
import { ask, placeOf } from '../support/admin';
import { button, type Child, element, icon, note, problem } from '../support/dom';
import { actionBar, type Panel } from './panel';

export function manageAdapter(form: Form, change: AdapterChange, signal: AbortSignal): Promise<AdapterStatus> {
  return ask(form, 'obex/bluetooth/adapter', { ...placeOf(form.node, form.values), ...change }, signal);
}

function line(...children: Child[]): HTMLElement {
  return element('div', { className: 'obex-item' }, ...children);
}

function nameLine({ texts }: Form, name: string, apply: (change: AdapterChange) => void): HTMLElement {
  const label = texts.get('paired.name');
  const input = element('input', { type: 'text', value: name, ariaLabel: label, spellcheck: false });
  const rename = button(() => apply({ action: 'rename', name: input.value }), texts.get('paired.rename'));
  return line(element('span', {}, label), input, rename);
}

function deviceLine(
  { texts }: Form,
  device: AdapterStatus['paired'][number],
  apply: (change: AdapterChange) => void,
): HTMLElement {
  const { address, name, connected } = device;
  const title = name ?? address;
  const detail = [name && address, connected && texts.get('paired.connected')].filter(Boolean).join(' · ');
  const remove = button(() => apply({ action: 'unpair', address }), texts.get('paired.remove'));
  remove.ariaLabel = `${texts.get('paired.remove')} ${title}`;
  const words = element('div', {}, element('bdi', { className: 'obex-title', title }, title), note(detail));
  return line(icon('bluetooth-b'), words, remove);
}

/** Makes `change`, and shows the adapter with its paired devices. */
export function showPaired(form: Form, panel: Panel, change: AdapterChange = { action: 'status' }): void {
  const { texts } = form;
  const apply = (next: AdapterChange): void => showPaired(form, panel, next);
  panel.run(texts.get('paired.busy'), async (signal) => {
    const { name, powered, paired, problems } = await manageAdapter(form, change, signal);
    const isOff = !powered && (name !== undefined || problems.some(({ code }) => code === 'OBEX_ADAPTER_OFF'));
    const switchOn =
      isOff &&
      actionBar(
        note(texts.get('paired.off')),
        button(() => apply({ action: 'power-on' }), texts.get('paired.switchOn')),
      );
    if (name === undefined) {
      panel.show(
        'exclamation-triangle',
        texts.get('panel.failed'),
        ...problems.map(({ message }) => problem(message)),
        switchOn,
      );
      return;
    }
    panel.show(
      'list',
      texts.get(paired.length > 0 ? 'paired.count' : 'paired.none', { number: paired.length }),
      element('div', { className: 'obex-entries' }, ...paired.map((device) => deviceLine(form, device, apply))),
      nameLine(form, name, apply),
      switchOn,
    );
  });
}
