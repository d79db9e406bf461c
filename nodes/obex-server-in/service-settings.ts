// What the server does with requests and objects.
import path from 'node:path';
import { ACCESS } from '../../lib/gateway/server/folder-access';
import type { Notify } from '../../lib/gateway/server/receiver';
import { SERVER_SERVICES, type ServiceOptions } from '../../lib/gateway/server/service-handlers';
import { parseSubfolder } from '../../lib/gateway/server/subfolder';
import {
  booleanSetting,
  choiceSetting,
  integerSetting,
  listSetting,
  numberSetting,
  type Settings,
  textSetting,
} from '../../lib/settings';
import { Inbox } from '../../lib/storage/inbox';
import { type Limits, WHEN_FULL } from '../../lib/storage/inbox/room';
import type { NodeContext } from '../shared/base/node';
import { millisecondsSetting } from '../shared/base/settings';
import { localPath } from '../shared/message/fields';

/** Android gives up after 50 s. */
const DEFAULT_REPLY_TIMEOUT_MS = 45_000;

/** How long the flow has to answer, or undefined where it does not answer. */
export function replyTimeoutMs(config: Settings): number | undefined {
  if (choiceSetting(config, 'reply', ['auto', 'flow']) !== 'flow') return undefined;
  return millisecondsSetting(config, 'replyTimeout') ?? DEFAULT_REPLY_TIMEOUT_MS;
}

function limitsOf(config: Settings): Limits {
  return {
    minFree: integerSetting(config, 'minFree', 0, Number.MAX_SAFE_INTEGER),
    // As for the largest object, 0 lifts the limit.
    quota: integerSetting(config, 'quota', 0, Number.MAX_SAFE_INTEGER) || undefined,
    keepDays: numberSetting(config, 'keepDays', 0, 36_500) || undefined,
    whenFull: choiceSetting(config, 'whenFull', WHEN_FULL),
    removesFolders: textSetting(config, 'subfolder') !== undefined,
  };
}

function inboxOf(context: NodeContext): Inbox | undefined {
  const { RED, node, config } = context;
  if (choiceSetting(config, 'store', ['memory', 'folder']) !== 'folder') return undefined;
  const folder = textSetting(config, 'folder') ?? path.join(RED.settings.userDir ?? '', 'obex-inbox');
  const inbox = new Inbox(localPath(context, folder), limitsOf(config));
  node.on('close', () => inbox.close());
  return inbox;
}

export function serviceOptions(context: NodeContext, notify: Notify): ServiceOptions {
  const { config } = context;
  const service = choiceSetting(config, 'service', SERVER_SERVICES) ?? 'push';
  const asksApplication = replyTimeoutMs(config) !== undefined;
  const card = textSetting(config, 'card');
  const subfolder = textSetting(config, 'subfolder');
  return {
    service,
    inbox: inboxOf(context),
    browsable: service === 'file-transfer',
    subfolder: subfolder === undefined ? undefined : parseSubfolder(subfolder),
    keepTime: booleanSetting(config, 'keepTime'),
    access: choiceSetting(config, 'access', ACCESS),
    announce: booleanSetting(config, 'announce'),
    asksApplication,
    askFirst: asksApplication && booleanSetting(config, 'askFirst') === true,
    acceptNames: listSetting(config, 'acceptNames'),
    refuseNames: listSetting(config, 'refuseNames'),
    // Car kits insist on CRLF, after the last line too.
    card: card && `${card}\n`.replace(/\r\n?|\n/g, '\r\n'),
    notify,
  };
}
