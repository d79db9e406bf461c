import { ObexError } from './errors';

/** Settings as people save them: any may be missing or blank, and numbers may be strings. */
export type Settings = Readonly<Record<string, unknown>>;

export function isBlank(value: unknown): value is undefined | null | '' {
  return value == null || (typeof value === 'string' && value.trim() === '');
}

export function badSetting(name: string, value: unknown, expected: string): ObexError {
  const shown =
    typeof value === 'string' || typeof value === 'number' ? `"${value}"` : `a value of type ${typeof value}`;
  return new ObexError('OBEX_BAD_SETTING', `The setting "${name}" must be ${expected}, not ${shown}.`);
}

export function textSetting(settings: Settings, name: string): string | undefined {
  const value = settings[name];
  if (isBlank(value)) return undefined;
  if (typeof value !== 'string' && typeof value !== 'number') throw badSetting(name, value, 'text');
  return String(value).trim();
}

export function numberSetting(settings: Settings, name: string, min: number, max: number): number | undefined {
  const text = textSetting(settings, name);
  if (text === undefined) return undefined;
  const value = Number(text);
  if (!(value >= min && value <= max)) throw badSetting(name, text, `a number from ${min} to ${max}`);
  return value;
}

export function integerSetting(settings: Settings, name: string, min: number, max: number): number | undefined {
  const value = numberSetting(settings, name, min, max);
  if (value !== undefined && !Number.isInteger(value)) throw badSetting(name, value, 'a whole number');
  return value;
}

export function booleanSetting(settings: Settings, name: string): boolean | undefined {
  const value = settings[name];
  if (isBlank(value)) return undefined;
  if (value === true || value === 'true') return true;
  if (value === false || value === 'false') return false;
  throw badSetting(name, value, 'true or false');
}

export function choiceSetting<const Choice extends string>(
  settings: Settings,
  name: string,
  choices: readonly Choice[],
): Choice | undefined {
  const text = textSetting(settings, name);
  if (text === undefined) return undefined;
  const choice = choices.find((candidate) => candidate === text);
  if (choice === undefined) throw badSetting(name, text, `one of ${choices.join(', ')}`);
  return choice;
}

/** A list given as an array, or as text with commas, semicolons or line breaks between its items. */
export function listSetting(settings: Settings, name: string): string[] {
  const value = settings[name];
  const items = Array.isArray(value) ? value.map(String) : (textSetting(settings, name) ?? '').split(/[,;\n]/);
  return items.map((item) => item.trim()).filter(Boolean);
}
