import type { DeviceOptions } from '../../lib/gateway/client/device';
import { checkAuthOptions } from '../../lib/obex/session/auth';
import { booleanSetting, choiceSetting, integerSetting, type Settings, textSetting } from '../../lib/settings';
import { transportName } from '../../lib/transports/registry';
import { SERVICES } from '../../lib/services';
import { authSettings } from '../shared/base/credentials';
import { millisecondsSetting, packetSizeSetting, sizeLimitSetting } from '../shared/base/settings';

/** Reads the saved properties of an `obex-device`, and throws for one that is wrong. */
export function deviceOptions(config: Settings, credentials: Settings): DeviceOptions {
  const auth = { ...authSettings(config, credentials), verifyPeer: booleanSetting(config, 'verifyPeer') };
  checkAuthOptions(auth);
  transportName(config);
  return {
    service: choiceSetting(config, 'service', SERVICES),
    target: textSetting(config, 'target'),
    who: textSetting(config, 'who'),
    description: textSetting(config, 'description'),
    packetSize: packetSizeSetting(config),
    timeoutMs: millisecondsSetting(config, 'timeout'),
    idleMs: millisecondsSetting(config, 'idleTimeout', 0),
    queueLimit: integerSetting(config, 'queueLimit', 1, 1_000_000),
    queueBytes: sizeLimitSetting(config, 'queueBytes'),
    failTogether: booleanSetting(config, 'failTogether'),
    srm: booleanSetting(config, 'srm'),
    sendConnectionId: booleanSetting(config, 'sendConnectionId'),
    auth,
  };
}
