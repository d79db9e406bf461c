import type { AuthOptions } from '../../../lib/obex/session/auth';
import { booleanSetting, type Settings, textSetting } from '../../../lib/settings';
import { asText } from '../message/message';

export const CREDENTIALS = { credentials: { userId: { type: 'text' }, password: { type: 'password' } } } as const;

export function credentialsOf({ credentials = {} }: { credentials?: Settings }): Settings {
  return credentials;
}

export function authSettings(config: Settings, { userId, password }: Settings): AuthOptions {
  return {
    userId: asText(userId, 'user ID'),
    password: asText(password, 'password'),
    realm: textSetting(config, 'realm'),
    suppress: booleanSetting(config, 'suppressAuthOptions') ? ['options'] : [],
    omitColon: booleanSetting(config, 'omitColon'),
  };
}
