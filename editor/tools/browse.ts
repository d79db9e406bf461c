import type { Settings } from '../../lib/settings';
import type { Listing } from '../../nodes/shared/admin/contract';
import type { Form, Tool } from '../form/spec';
import { ask, deviceRequest } from '../support/admin';
import { button, type Child, element, note, problem } from '../support/dom';
import { type Condition, is, isEnv, textOf } from '../support/values';
import { type Entry, entryList, Panel, toolButton } from './panel';

export function deviceOf(values: Settings): EditorNode | undefined {
  return RED.nodes.node(textOf(values.device)) ?? undefined;
}

export function isPushDevice(values: Settings): boolean {
  const device = deviceOf(values);
  return device !== undefined && !isEnv(device.service) && is('service', '', 'push')(device);
}

/** A peer may call a file `${HOME}`, which as plain text would be replaced by that variable. */
function literal(name: string, text: string): Settings {
  const type = `${name}Type`;
  return isEnv(text) ? { [name]: JSON.stringify(text), [type]: 'jsonata' } : { [name]: text, [type]: 'str' };
}

function sizeText(bytes: number): string {
  const power = Math.min(Math.floor(Math.log10(Math.max(bytes, 1)) / 3), 3);
  const unit = ['byte', 'kilobyte', 'megabyte', 'gigabyte'][power];
  return (bytes / 1000 ** power).toLocaleString(undefined, {
    style: 'unit',
    unit,
    unitDisplay: power === 0 ? 'long' : 'short',
    maximumFractionDigits: 1,
  });
}

class Browser {
  readonly panel: Panel;

  constructor(
    private readonly form: Form,
    private readonly folderProperty: string,
    private readonly picksFiles: Condition,
  ) {
    this.panel = new Panel(form);
    this.panel.dependOn(['device', 'action']);
  }

  /** Starts in the folder that the form has, where that is plain text. */
  start(): void {
    const { values } = this.form;
    const folder = this.folderProperty;
    this.#open(values[`${folder}Type`] === 'str' && !isEnv(values[folder]) ? textOf(values[folder]) : '');
  }

  #open(path: string): void {
    const { form, panel } = this;
    const { texts } = form;
    const device = deviceOf(form.values);
    if (!device) {
      panel.show('exclamation-triangle', texts.get('panel.failed'), problem(texts.get('browse.noDevice')));
      return;
    }
    const request = { ...deviceRequest(device, device, device.credentials ?? {}), folder: path };
    const advice = (): Child => {
      if (isPushDevice(form.values)) return note(texts.get('browse.push'));
      return /[^/]/.test(path) && this.#footer(texts.get('browse.root'), () => this.#open(''));
    };
    panel.run(
      texts.get('browse.busy'),
      async (signal) => this.#show(await ask(form, 'obex/list', request, signal)),
      advice,
    );
  }

  #show({ folder, entries, leftOut }: Listing): void {
    const { texts } = this.form;
    const picksFiles = this.picksFiles(this.form.values);
    const up = { icon: 'level-up', title: '..', onPick: () => this.#open(folder.replace(/\/[^/]*$/, '')) };
    const listed = entries.map(({ name, kind, size }): Entry => {
      if (kind === 'folder') return { icon: 'folder', title: name, onPick: () => this.#open(`${folder}/${name}`) };
      const onPick = picksFiles ? () => this.#pick(folder, literal('remoteName', name)) : undefined;
      return { icon: 'file-o', title: name, detail: size === undefined ? undefined : sizeText(size), onPick };
    });
    this.panel.show(
      'folder-open-o',
      folder,
      entryList(folder === '/' ? listed : [up, ...listed]),
      entries.length === 0 && note(texts.get('browse.empty')),
      leftOut > 0 && note(texts.get('browse.leftOut', { number: leftOut })),
      this.#footer(texts.get('browse.use'), () => this.#pick(folder)),
    );
  }

  #footer(label: string, onClick: () => void): HTMLElement {
    return element('div', { className: 'obex-panel-foot' }, button(onClick, label));
  }

  #pick(folder: string, file: Settings = {}): void {
    this.panel.close();
    this.form.fillIn({ ...literal(this.folderProperty, folder), ...file });
  }
}

/** Walks the folders of the node's device. Where `picksFiles` holds, picking a file also sets `remoteName`. */
export function browse(folderProperty: string, picksFiles: Condition = () => false): Tool {
  return (form, { buttons, below }) => {
    const browser = new Browser(form, folderProperty, picksFiles);
    buttons.append(toolButton('folder-open-o', form.texts.get('browse.title'), () => browser.start()));
    below.append(browser.panel.element);
  };
}
