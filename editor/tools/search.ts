import { listSetting, type Settings } from '../../lib/settings';
import type { DiscoveredAdapter } from '../../lib/transports/irda/adapters/discovered';
import type { DiscoveredDevice } from '../../lib/transports/transport';
import type { Form, Tool } from '../form/spec';
import { AdminError, ask, placeOf } from '../support/admin';
import { note } from '../support/dom';
import { textOf } from '../support/values';
import { entryList, Panel, toolButton } from './panel';

const ICONS = { bluetooth: 'bluetooth-b', usb: 'usb', serial: 'plug', irda: 'wifi', adapter: 'usb' };

type Kind = keyof typeof ICONS;

/** Infrared lists its USB adapters when it is given no dongle to search through. */
const NO_DONGLE = { transport: 'irda', path: '', usbId: '' };

function detailOf({ texts }: Form, { address, name, services, paired }: DiscoveredDevice, isAway: boolean): string {
  const offered = services.map((service) => texts.find(`search.services.${service}`) ?? service).join(', ');
  const state = [paired && texts.get('search.paired'), isAway && texts.get('search.away')];
  return [name && address, ...state, offered].filter(Boolean).join(' · ');
}

async function find(form: Form, kind: Kind, signal: AbortSignal, more: Settings = {}): Promise<DiscoveredAdapter[]> {
  const place = placeOf(form.node, form.values);
  const settings = kind === 'adapter' ? NO_DONGLE : { ...place.settings, ...more, transport: kind };
  try {
    return (await ask(form, 'obex/search', { ...place, settings }, signal)).devices;
  } catch (error) {
    if (kind === 'adapter' && error instanceof AdminError && error.failure?.code === 'OBEX_BAD_SETTING') return [];
    throw error;
  }
}

/** Lists what there is of `kind`. `choose` turns the link fields of the one that is picked into properties. */
function search(kind: Kind, choose: (link: Settings, values: Settings) => Settings): Tool {
  return (form, { buttons, below }) => {
    const { texts } = form;
    const panel = new Panel(form);
    const pick = ({ link }: DiscoveredDevice): void => {
      panel.close();
      form.fillIn(choose(link, form.values));
    };
    const listOf = (devices: DiscoveredAdapter[], isScanned: boolean): HTMLElement =>
      entryList(
        devices.map((device) => ({
          icon: ICONS[kind],
          title: device.name ?? device.address,
          detail: detailOf(form, device, isScanned && device.inRange === false),
          onPick: device.problem ? undefined : () => pick(device),
        })),
      );
    const start = (): void =>
      panel.run(texts.get('search.busy'), async (signal) => {
        // A scan takes ten seconds and more, and the device that is wanted is usually a paired one.
        if (kind === 'bluetooth') {
          panel.showBusy(texts.get('search.busy'), listOf(await find(form, kind, signal, { scanTime: 0 }), false));
        }
        const found = await find(form, kind, signal);
        const problems = found.map(({ problem }) => problem && note(problem));
        if (found.length === 0) panel.show('search', texts.get('search.none'), note(texts.get(`search.${kind}.none`)));
        else
          panel.show('search', texts.get('search.found', { number: found.length }), listOf(found, true), ...problems);
      });
    panel.dependOn(['transport']);
    buttons.append(toolButton('search', texts.get(`search.${kind}.title`), start));
    below.append(panel.element);
  };
}

/** Sets each of `names` from the device that is picked, and clears those that it does not have. */
export function searchToSet(kind: Kind, ...names: string[]): Tool {
  return search(kind, (link) => Object.fromEntries(names.map((name) => [name, textOf(link[name])])));
}

/** Adds the Bluetooth address that is picked to the list in `name`. */
export function searchToAdd(name: string): Tool {
  return search('bluetooth', ({ address }, values) => ({
    [name]: [...new Set([...listSetting(values, name), address])].join('\n'),
  }));
}
