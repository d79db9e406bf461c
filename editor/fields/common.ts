// Fields that several nodes have.
import type { Settings } from '../../lib/settings';
import { between, checkbox, number, type Options, text } from '../form/controls';
import type { Check, Field } from '../form/spec';
import { subset, typedData, typedText } from '../form/typed-controls';
import type { Parameters, Texts } from '../support/texts';
import { type Condition, textOf } from '../support/values';
import { browse, deviceOf, isPushDevice } from '../tools/browse';

const MAX_SECONDS = 2_000_000;
const HEADER_KINDS = [
  ...['name', 'length', 'type', 'time', 'description', 'count', 'appParams'],
  ...['http', 'target', 'creatorId', 'wanUuid', 'objectClass', 'userDefined'],
];
const CHARSETS = ['windows-1252', 'iso-8859-2', 'windows-1251', 'koi8-r', 'shift_jis', 'gb18030', 'big5', 'euc-kr'];

/** Node-RED has made its list of devices from the template's input. This gives the list its place in the form. */
export const deviceChoice: Field = {
  name: 'device',
  storage: 'device',
  icon: 'mobile',
  draw({ box, id, set }) {
    const select = $(`#${id}`);
    select
      .on('change', () => set(select.val()))
      .parent()
      .appendTo(box);
  },
};

export const deviceFromMessage = checkbox('deviceFromMessage', false);

/** The name of the node's device, for its label. */
export function deviceName(values: Settings, texts: Texts): Parameters {
  const device = deviceOf(values);
  return { device: device ? RED.utils.getNodeLabel(device) : texts.get('label.anyDevice') };
}

/** Where `pushes` holds, a push device is not asked for the folder. */
export function remoteFolder(picksFiles: Condition, when?: Condition, pushes: Condition = () => true): Field {
  const hint = (values: Settings): string | undefined =>
    isPushDevice(values) ? (pushes(values) ? 'push' : 'browse') : undefined;
  return typedText('remoteFolder', { icon: 'folder-o', when, hint, tool: browse('remoteFolder', picksFiles) });
}

export function extraHeaders(when?: Condition): Field[] {
  return [typedData('headers', ['json'], { when }), typedData('appParams', ['json', 'bin'], { when })];
}

export function headerMask(when?: Condition): Field {
  return subset('headerMask', HEADER_KINDS, { when });
}

export function seconds(name: string, options?: Options, min = 0.001): Field {
  return number(name, between(min, MAX_SECONDS, 'number'), options);
}

export const charset = text('charset', {}, CHARSETS);

export const packetSize = number('packetSize', between(255, 65535));

/** The realm is sent as UTF-16 unless it is ASCII. */
const realmFits: Check = (realm, _, say) =>
  realm.length * (/^[ -~]*$/.test(realm) ? 1 : 2) > 128 ? say('bytes', { max: 128 }) : undefined;

const userIdFits: Check = (userId, _, say) =>
  new TextEncoder().encode(userId).length > 20 ? say('bytes', { max: 20 }) : undefined;

export const passwordFields = [
  text('userId', { storage: 'text', icon: 'user', check: userIdFits }),
  text('password', { storage: 'password', icon: 'lock', hint: () => undefined }),
];

/** What only an unusual peer needs of a password. */
export const challengeFields = [
  text('realm', { check: realmFits }),
  checkbox('suppressAuthOptions', false),
  checkbox('omitColon', false),
];

/** The chosen action, or the one that a blank stands for. */
export function actionOf(values: Settings, usual: string): string {
  return textOf(values.action) || usual;
}
