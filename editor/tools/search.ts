import { listSetting, type Settings } from '../../lib/settings';
import type { DiscoveredDevice } from '../../lib/transports/transport';
import type { Form, Tool } from '../form/spec';
import { ask, placeOf } from '../support/admin';
import { note } from '../support/dom';
import { textOf } from '../support/values';
import { type Entry, entryList, Panel, toolButton } from './panel';

const ICONS = { bluetooth: 'bluetooth-b', usb: 'usb', serial: 'plug', irda: 'wifi' };

function detailOf({ texts }: Form, { address, name, services, paired }: DiscoveredDevice): string {
  const offered = services.map((service) => texts.find(`search.services.${service}`) ?? service).join(', ');
  return [name && address, paired && texts.get('search.paired'), offered].filter(Boolean).join(' · ');
}

/** Lists what `transport` can reach. `choose` turns the link fields of the one that is picked into properties. */
function search(transport: keyof typeof ICONS, choose: (link: Settings, values: Settings) => Settings): Tool {
  return (form, { buttons, below }) => {
    const { texts } = form;
    const panel = new Panel(form);
    const entryOf = (device: DiscoveredDevice): Entry => ({
      icon: ICONS[transport],
      title: device.name ?? device.address,
      detail: detailOf(form, device),
      onPick() {
        panel.close();
        form.fillIn(choose(device.link, form.values));
      },
    });
    const find = async (signal: AbortSignal, settings: Settings = {}): Promise<Entry[]> => {
      const place = placeOf(form.node, form.values);
      const request = { ...place, settings: { ...place.settings, ...settings, transport } };
      return (await ask(form, 'obex/search', request, signal)).devices.map(entryOf);
    };
    const start = (): void =>
      panel.run(texts.get('search.busy'), async (signal) => {
        // A scan takes ten seconds and more, and the device that is wanted is usually a paired one.
        if (transport === 'bluetooth') {
          panel.showBusy(texts.get('search.busy'), entryList(await find(signal, { scanTime: 0 })));
        }
        const found = await find(signal);
        if (found.length > 0)
          panel.show('search', texts.get('search.found', { number: found.length }), entryList(found));
        else panel.show('search', texts.get('search.none'), note(texts.get(`search.${transport}.none`)));
      });
    panel.dependOn(['transport']);
    buttons.append(toolButton('search', texts.get(`search.${transport}.title`), start));
    below.append(panel.element);
  };
}

/** Sets each of `names` from the device that is picked, and clears those that it does not have. */
export function searchToSet(transport: keyof typeof ICONS, ...names: string[]): Tool {
  return search(transport, (link) => Object.fromEntries(names.map((name) => [name, textOf(link[name])])));
}

/** Adds the Bluetooth address that is picked to the list in `name`. */
export function searchToAdd(name: string): Tool {
  return search('bluetooth', ({ address }, values) => ({
    [name]: [...new Set([...listSetting(values, name), address])].join('\n'),
  }));
}
