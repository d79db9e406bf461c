import { isBlank, type Settings } from '../../lib/settings';
import { STORED_PASSWORD } from '../support/admin';
import { element, icon } from '../support/dom';
import type { Texts } from '../support/texts';
import { textOf } from '../support/values';
import { NO_CONFIG } from './config-choice';
import { idOf, Row } from './row';
import { defaultsOf, type Field, fieldFor, type Form, isCredential, type NodeSpec, savedValues } from './spec';

function credentialValues(fields: Field[], { credentials = {} }: EditorNode): Settings {
  const shown = (name: string): unknown => credentials[name] ?? (credentials[`has_${name}`] ? STORED_PASSWORD : '');
  return Object.fromEntries(fields.filter(isCredential).map(({ name }) => [name, shown(name)]));
}

/**
 * Draws a node's fields into its template, and saves them. Node-RED's own saving writes back every input as the browser
 * has it, which would turn a list into text and `${ENV}` in a checkbox into true. This writes only what was changed.
 */
export class OpenForm implements Form {
  values: Settings;
  readonly signal: AbortSignal;
  readonly #opened: Settings;
  readonly #rows: Row[] = [];
  readonly #listeners: (() => void)[] = [];

  constructor(
    readonly node: EditorNode,
    readonly texts: Texts,
    spec: NodeSpec,
    private readonly fields: Field[],
  ) {
    this.values = this.#opened = { ...savedValues(fields, node), ...credentialValues(fields, node) };
    const root = $(`.obex-form[data-type="${spec.type}"]`).last();
    const closed = new AbortController();
    this.signal = closed.signal;
    root.on('remove', () => closed.abort());

    root.append(this.#addRows(spec.fields).map((row) => row.element));
    if (spec.extra) root.append(spec.extra(this));
    for (const { name, fields } of spec.sections ?? []) root.append(this.#fold(name, this.#addRows(fields)));
    this.#apply({});
    spec.onOpen?.(this);
  }

  fillIn(changes: Settings): void {
    this.#apply(changes);
    for (const row of this.#rows) if (row.field.name in changes) row.redraw();
  }

  onChange(listener: () => void): void {
    this.#listeners.push(listener);
  }

  save(): void {
    for (const field of this.fields.filter(({ storage }) => !storage || storage === 'tls')) {
      const appliesTo = (values: Settings): boolean => fieldFor(field.name, this.fields, values) !== undefined;
      // What the user has just put out of sight must not go on acting.
      const source = appliesTo(this.values) ? this.values : appliesTo(this.#opened) ? defaultsOf(field) : this.#opened;
      for (const name of Object.keys(defaultsOf(field))) {
        const isChanged = textOf(source[name]) !== textOf(this.#opened[name]);
        if (field.storage) this.#handOver(field, isChanged ? textOf(source[name]) : undefined);
        else if (isChanged) this.node[name] = source[name];
      }
    }
  }

  /** Node-RED saves the choice of a config node from its list, since it also keeps count of that node's users. */
  #handOver(field: Field, changed: string | undefined): void {
    const list = $(`#${idOf(this, field)}`);
    if (changed === undefined) list.remove();
    else list.val(changed || NO_CONFIG);
  }

  #addRows(fields: Field[]): Row[] {
    const rows = fields.map((field) => new Row(this, field, (changes) => this.#apply(changes)));
    this.#rows.push(...rows);
    return rows;
  }

  #apply(changes: Settings): void {
    this.values = { ...this.values, ...changes };
    for (const row of this.#rows) row.update(fieldFor(row.field.name, this.fields, this.values) === row.field);
    for (const listener of this.#listeners) listener();
  }

  /** Its heading counts the fields that are set, and it opens by itself on one that is wrong. */
  #fold(name: string, rows: Row[]): HTMLElement {
    const count = element('span', { className: 'obex-count' });
    const heading = element('summary', {}, icon('angle-right'), this.texts.get(`section.${name}`), count);
    const section = element('details', { className: 'obex-section' }, heading, ...rows.map((row) => row.element));
    const isSet = ({ field }: Row): boolean => {
      const value = this.values[field.name];
      return !isBlank(value) && ![field.initial, field.fresh, []].map(textOf).includes(textOf(value));
    };
    this.onChange(() => {
      const shown = rows.filter((row) => row.isShown);
      const set = shown.filter(isSet).length;
      count.textContent = set > 0 ? this.texts.get('section.set', { number: set }) : '';
      section.hidden = shown.length === 0;
      if (shown.some((row) => row.isWrong)) section.open = true;
    });
    return section;
  }
}
