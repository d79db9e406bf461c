// How the server speaks to its clients.
import { ObexError } from '../../lib/errors';
import type { ServiceOptions } from '../../lib/gateway/server/service-handlers';
import { DEFAULT_MEMORY_LIMIT } from '../../lib/obex/objects/object';
import { type ServerOptions, TARGET_CHECKING } from '../../lib/obex/server/options';
import { SERVICE_TARGETS } from '../../lib/services';
import { booleanSetting, choiceSetting, integerSetting, type Settings, textSetting } from '../../lib/settings';
import { DEFAULT_HANDSHAKE_TIMEOUT_MS } from '../../lib/transports/tls/server';
import { authSettings, credentialsOf } from '../shared/base/credentials';
import type { NodeContext } from '../shared/base/node';
import { headerMaskSetting, maxSizeSetting, millisecondsSetting, packetSizeSetting } from '../shared/base/settings';
import { tlsOptionsOf } from '../shared/base/tls';

const DEFAULT_FOLDER_LIMIT = 64 * 1024 ** 3;

/** The link fields to listen with. */
export function listenSettings({ RED, config }: NodeContext): Settings {
  const tls = tlsOptionsOf(RED, config);
  const handshakeTimeout = Math.min(DEFAULT_HANDSHAKE_TIMEOUT_MS, millisecondsSetting(config, 'timeout') ?? Infinity);
  return { ...config, tls: tls && { ...tls, handshakeTimeout } };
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
