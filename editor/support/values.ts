import { isBlank, type Settings } from '../../lib/settings';

/** A test of a node's properties. */
export type Condition = (values: Settings) => boolean;

/** A value as a form shows it. An imported flow may hold a number, a list or an object where the form has text. */
export function textOf(value: unknown): string {
  if (isBlank(value)) return '';
  return typeof value === 'string' ? value : JSON.stringify(value);
}

/** Whether Node-RED replaces the value by an environment variable, which only the runtime knows. */
export function isEnv(value: unknown): boolean {
  return typeof value === 'string' && /^\$(\{\S+\}|\(\S+\))$/.test(value);
}

/** Holds where the property is one of `choices`, or may turn out to be. */
export function is(name: string, ...choices: string[]): Condition {
  return (values) => isEnv(values[name]) || choices.includes(textOf(values[name]).trim());
}

export function both(first: Condition, second: Condition = () => true): Condition {
  return (values) => first(values) && second(values);
}

/** A property that `<name>Type` may point elsewhere, for a node's label: `a.txt`, `msg.topic`. */
export function typedLabel(values: Settings, name: string): string {
  const [text, type] = [textOf(values[name]), textOf(values[`${name}Type`])];
  if (!text || type === 'jsonata') return '';
  return type === 'str' ? text : `${type}.${text}`;
}
