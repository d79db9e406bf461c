// The buttons that get a link ready: pairing, the paired devices, and the check of the set-up.
import type { Finding } from '../../lib/transports/finding';
import type { Form, Tool } from '../form/spec';
import type { Role } from '../links/role';
import { ask, placeOf } from '../support/admin';
import { button, element, icon } from '../support/dom';
import { isEnv } from '../support/values';
import { manageAdapter, showPaired } from './paired-devices';
import { pairNow } from './pair-now';
import { actionBar, Panel } from './panel';

function findingRow({ message, code, isNote }: Finding): HTMLElement {
  const [kind, sign] = code ? ['obex-refused', 'times'] : isNote ? ['', 'info'] : ['obex-address', 'check'];
  return element('div', { className: `obex-result ${kind}` }, icon(sign), element('span', {}, message));
}

function checkSetUp(
  form: Form,
  panel: Panel,
  serves: boolean,
  first?: (signal: AbortSignal) => Promise<unknown>,
): void {
  const { texts } = form;
  panel.run(texts.get('check.busy'), async (signal) => {
    await first?.(signal);
    const place = placeOf(form.node, form.values);
    const settings = { transport: 'bluetooth', ...place.settings };
    const { findings } = await ask(form, 'obex/check', { ...place, settings, serves }, signal);
    const problems = findings.filter(({ code }) => code);
    const switchOn = (): void =>
      checkSetUp(form, panel, serves, (next) => manageAdapter(form, { action: 'power-on' }, next));
    panel.show(
      problems.length > 0 ? 'exclamation-triangle' : 'check',
      texts.get(problems.length > 0 ? 'check.problems' : 'check.ready', { number: problems.length }),
      ...findings.map(findingRow),
      problems.some(({ code }) => code === 'OBEX_ADAPTER_OFF') &&
        actionBar(button(switchOn, texts.get('paired.switchOn'))),
    );
  });
}

function setUpTools(form: Form, serves: boolean): { bluetooth: HTMLElement[]; all: HTMLElement } {
  const panel = new Panel(form);
  panel.dependOn(['transport', 'adapter', 'service', 'host', 'port']);
  const tool = (sign: string, key: string, start: () => void): HTMLElement =>
    button(start, icon(sign), ` ${form.texts.get(key)}`);
  const bluetooth = [
    tool('handshake-o', 'pair.title', () => pairNow(form, panel, serves)),
    tool('list', 'paired.title', () => showPaired(form, panel)),
  ];
  const check = tool('stethoscope', 'check.title', () => checkSetUp(form, panel, serves));
  const all = element('div', {}, element('div', { className: 'obex-tools' }, ...bluetooth, check), panel.element);
  return { bluetooth, all };
}

/** Goes below the choice of transport, and shows the buttons that fit it. */
export function transportTools(role: Role): Tool {
  return (form, { below }) => {
    const { bluetooth, all } = setUpTools(form, role === 'server');
    below.append(all);
    form.onChange(() => {
      const { transport } = form.values;
      const mayBeBluetooth = transport === 'bluetooth' || isEnv(transport);
      for (const tool of bluetooth) tool.hidden = !mayBeBluetooth;
      all.hidden = !mayBeBluetooth && !(transport === 'tcp' && role === 'server');
    });
  };
}

/** A row of its own, for a node that knows no other transport. */
export function bluetoothTools(form: Form): HTMLElement {
  return element('div', { className: 'form-row obex-row' }, element('span'), setUpTools(form, false).all);
}
