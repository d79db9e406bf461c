// How the server speaks to its clients.
import { ObexError } from '../../lib/errors';
import type { ServiceOptions } from '../../lib/gateway/server/service-handlers';
import { DEFAULT_MEMORY_LIMIT } from '../../lib/obex/objects/object';
import { type ServerOptions, TARGET_CHECKING } from '../../lib/obex/server/options';
import type { AuthOptions } from '../../lib/obex/session/auth';
import { SERVICE_TARGETS } from '../../lib/services';
import { booleanSetting, choiceSetting, integerSetting, type Settings, textSetting } from '../../lib/settings';
import { DEFAULT_HANDSHAKE_TIMEOUT_MS } from '../../lib/transports/tls/server';
import { authSettings, credentialsOf, unsetVariable, variableIn } from '../shared/base/credentials';
import type { NodeContext } from '../shared/base/node';
import { headerMaskSetting, maxSizeSetting, millisecondsSetting, packetSizeSetting } from '../shared/base/settings';
import { tlsOptionsOf } from '../shared/base/tls';
import { loadsWholeFiles } from './output';

const DEFAULT_FOLDER_LIMIT = 64 * 1024 ** 3;

/** The link fields to listen with. */
export function listenSettings({ RED, config }: NodeContext): Settings {
  const tls = tlsOptionsOf(RED, config);
  const handshakeTimeout = Math.min(DEFAULT_HANDSHAKE_TIMEOUT_MS, millisecondsSetting(config, 'timeout') ?? Infinity);
  return { ...config, tls: tls && { ...tls, handshakeTimeout } };
}

/** Throws wherever a password was meant and there is none, so that the server does not come up open. */
function serverAuth({ RED, node, config }: NodeContext): AuthOptions {
  const auth = authSettings(config, credentialsOf(node));
  if (auth.password) return auth;
  // In a subflow, the credentials are saved for the node that this one is an instance of.
  const saved = RED.nodes.getCredentials(typeof config._alias === 'string' ? config._alias : node.id);
  const variable = variableIn((saved as Settings | undefined)?.password);
  if (variable !== undefined) throw unsetVariable('Password', variable);
  if (booleanSetting(config, 'requirePassword')) {
    const message = 'No password, so it does not listen. Fill in Password: a copy or an import does not keep it.';
    throw new ObexError('OBEX_BAD_SETTING', message);
  }
  if (auth.userId) {
    throw new ObexError('OBEX_BAD_SETTING', 'A user ID without a password keeps nobody out. Set both, or neither.');
  }
  return auth;
}

export function serverOptions(context: NodeContext, { service, inbox }: ServiceOptions): ServerOptions {
  const { config } = context;
  return {
    who: textSetting(config, 'who') ?? SERVICE_TARGETS[service],
    targetChecking: choiceSetting(config, 'targetChecking', TARGET_CHECKING),
    requireConnectionId: booleanSetting(config, 'requireConnectionId'),
    auth: serverAuth(context),
    packetSize: packetSizeSetting(config),
    srm: booleanSetting(config, 'srm'),
    headerMask: headerMaskSetting(config),
    maxSize:
      maxSizeSetting(config) ?? (inbox && !loadsWholeFiles(config) ? DEFAULT_FOLDER_LIMIT : DEFAULT_MEMORY_LIMIT),
    maxConnections: integerSetting(config, 'maxConnections', 1, 65_535),
    timeoutMs: millisecondsSetting(config, 'timeout'),
  };
}
