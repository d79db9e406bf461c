import { ObexError } from '../../../lib/errors';
import type { AuthOptions } from '../../../lib/obex/session/auth';
import { booleanSetting, type Settings, textSetting } from '../../../lib/settings';
import { asText } from '../message/message';

export const CREDENTIALS = { credentials: { userId: { type: 'text' }, password: { type: 'password' } } } as const;

export function credentialsOf({ credentials = {} }: { credentials?: Settings }): Settings {
  return credentials;
}

/** The name in `${NAME}`, or in its older form `$(NAME)`. */
export function variableIn(value: unknown): string | undefined {
  return typeof value === 'string' && /^\$(\{\S+\}|\(\S+\))$/.test(value) ? value.slice(2, -1) : undefined;
}

export function unsetVariable(label: string, name: string): ObexError {
  const message = `${label} is to come from the environment variable ${name}, which has no value. Set it, or type one in.`;
  return new ObexError('OBEX_BAD_SETTING', message);
}

/** Node-RED leaves `${NAME}` as it is where the variable is not set, and anyone could guess that. */
function credential(value: unknown, label: string): string | undefined {
  const name = variableIn(value);
  if (name !== undefined) throw unsetVariable(label, name);
  return asText(value, label);
}

export function authSettings(config: Settings, { userId, password }: Settings): AuthOptions {
  return {
    userId: credential(userId, 'User ID'),
    password: credential(password, 'Password'),
    realm: textSetting(config, 'realm'),
    suppress: booleanSetting(config, 'suppressAuthOptions') ? ['options'] : [],
    omitColon: booleanSetting(config, 'omitColon'),
  };
}
