// What the server does with requests and objects.
import path from 'node:path';
import type { Notify } from '../../lib/gateway/server/receiver';
import { SERVER_SERVICES, type ServiceOptions } from '../../lib/gateway/server/service-handlers';
import { booleanSetting, choiceSetting, listSetting, type Settings, textSetting } from '../../lib/settings';
import { Inbox } from '../../lib/storage/inbox';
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

function inboxOf(context: NodeContext): Inbox | undefined {
  const { RED, config } = context;
  if (choiceSetting(config, 'store', ['memory', 'folder']) !== 'folder') return undefined;
  return new Inbox(
    localPath(context, textSetting(config, 'folder') ?? path.join(RED.settings.userDir ?? '', 'obex-inbox')),
  );
}

export function serviceOptions(context: NodeContext, notify: Notify): ServiceOptions {
  const { config } = context;
  const service = choiceSetting(config, 'service', SERVER_SERVICES) ?? 'push';
  const asksApplication = replyTimeoutMs(config) !== undefined;
  const card = textSetting(config, 'card');
  return {
    service,
    inbox: inboxOf(context),
    browsable: service === 'file-transfer',
    asksApplication,
    askFirst: asksApplication && booleanSetting(config, 'askFirst') === true,
    acceptNames: listSetting(config, 'acceptNames'),
    refuseNames: listSetting(config, 'refuseNames'),
    // Car kits insist on CRLF, after the last line too.
    card: card && `${card}\n`.replace(/\r\n?|\n/g, '\r\n'),
    notify,
  };
}
