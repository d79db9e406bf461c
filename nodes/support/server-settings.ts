import path from 'node:path';
import { ObexError } from '../../lib/errors';
import type { Notify } from '../../lib/gateway/receiver';
import { SERVER_SERVICES, type ServiceOptions } from '../../lib/gateway/service-handlers';
import { DEFAULT_MEMORY_LIMIT } from '../../lib/obex/object';
import { type ServerOptions, TARGET_CHECKING } from '../../lib/obex/server/options';
import { SERVICE_TARGETS } from '../../lib/services';
import {
  booleanSetting,
  choiceSetting,
  integerSetting,
  listSetting,
  type Settings,
  textSetting,
} from '../../lib/settings';
import { Inbox } from '../../lib/storage/inbox';
import {
  authSettings,
  credentialsOf,
  headerMaskSetting,
  localPath,
  maxSizeSetting,
  millisecondsSetting,
  packetSizeSetting,
} from './fields';
import type { NodeContext } from './node';

const DEFAULT_FOLDER_LIMIT = 64 * 1024 ** 3;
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

export function serverOptions(context: NodeContext, { service, inbox }: ServiceOptions): ServerOptions {
  const { config, node } = context;
  const auth = authSettings(config, credentialsOf(node));
  if (auth.userId && !auth.password) {
    throw new ObexError('OBEX_BAD_SETTING', 'A user ID without a password keeps nobody out. Set both, or neither.');
  }
  return {
    who: textSetting(config, 'who') ?? SERVICE_TARGETS[service],
    targetChecking: choiceSetting(config, 'targetChecking', TARGET_CHECKING),
    requireConnectionId: booleanSetting(config, 'requireConnectionId'),
    auth,
    packetSize: packetSizeSetting(config),
    srm: booleanSetting(config, 'srm'),
    headerMask: headerMaskSetting(config),
    maxSize: maxSizeSetting(config) ?? (inbox ? DEFAULT_FOLDER_LIMIT : DEFAULT_MEMORY_LIMIT),
    maxConnections: integerSetting(config, 'maxConnections', 1, 65_535),
    timeoutMs: millisecondsSetting(config, 'timeout'),
  };
}
