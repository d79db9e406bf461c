import { messageOf } from '../../lib/errors';
import type { AddressDetails } from '../../lib/mail/details';
import type { Preview } from '../../nodes/shared/admin/contract';
import type { Form } from '../form/spec';
import { ask, placeOf } from '../support/admin';
import { type Child, element, facts, fill, icon, note, problem } from '../support/dom';
import { isEnv } from '../support/values';

const PAUSE_MS = 150;

function results({ texts }: Form, { addresses, errors, leftOut }: Preview): Child[] {
  const result = (symbol: string, className: string, ...content: Child[]): HTMLElement =>
    element('div', { className: `obex-result ${className}` }, icon(symbol), element('div', {}, ...content));
  return [
    ...addresses.map((address: Preview['addresses'][number] & Partial<AddressDetails>) => {
      const { email, alias, comment, group, field, repairs, tag, baseDomain, noReply } = address;
      const details = { tag, baseDomain, noReply: noReply ? 'true' : undefined };
      const parts = Object.entries({ alias, comment, group, field, ...details, repairs: repairs.join(', ') });
      return result('check', 'obex-address', element('bdi', { className: 'obex-title' }, email), facts(parts));
    }),
    ...errors.map(({ text, position, reason }) =>
      result(
        'times',
        'obex-refused',
        element('bdi', {}, text),
        problem(texts.get('preview.fault', { reason, position })),
      ),
    ),
    addresses.length + errors.length === 0 && note(texts.get('preview.empty')),
    leftOut > 0 && note(texts.get('preview.leftOut', { number: leftOut })),
  ];
}

/** Parses a sample as the user types it, with the settings as they stand in the form. The sample is not saved. */
export function preview(form: Form): HTMLElement {
  const { node, texts } = form;
  const id = `${node.type}-sample`;
  const sample = element('textarea', { id, rows: 3, spellcheck: false, placeholder: texts.get('preview.placeholder') });
  const shown = element('div', { className: 'obex-panel obex-preview', hidden: true, ariaLive: 'polite' });
  let latest: AbortController | undefined;

  const update = async (signal: AbortSignal): Promise<void> => {
    // Readers may preview too, so the route never looks at the environment.
    const settings = Object.entries(placeOf(node, form.values).settings).filter(([, value]) => !isEnv(value));
    const request = { settings: Object.fromEntries(settings), text: sample.value };
    const content = await ask(form, 'address-parser/preview', request, signal).then(
      (reply) => results(form, reply),
      (error: unknown) => [problem(messageOf(error))],
    );
    if (!signal.aborted) fill(shown, ...content).hidden = false;
  };
  const schedule = (): void => {
    latest?.abort();
    const { signal } = (latest = new AbortController());
    if (sample.value.trim()) setTimeout(() => void update(signal), PAUSE_MS);
    else shown.hidden = true;
  };
  sample.oninput = schedule;
  form.onChange(schedule);

  const label = element('label', { htmlFor: id }, icon('flask'), texts.get('preview.label'));
  const field = element(
    'div',
    { className: 'obex-field' },
    element('div', { className: 'obex-control' }, sample),
    shown,
  );
  return element('div', { className: 'form-row obex-row' }, label, field);
}
