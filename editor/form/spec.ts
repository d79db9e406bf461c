// How a node type is described. Its form, its defaults and its validation all follow from one list of fields.
import { isBlank, type Settings } from '../../lib/settings';
import type { Parameters, Texts } from '../support/texts';
import { type Condition, isEnv, textOf } from '../support/values';

/** A form that is open. */
export interface Form {
  readonly node: EditorNode;
  readonly texts: Texts;
  /** Every property as it stands now, with its default where it is blank. */
  readonly values: Settings;
  /** Aborts when the form closes. */
  readonly signal: AbortSignal;
  /** Sets properties from outside their controls, which then show them. */
  fillIn(changes: Settings): void;
  onChange(listener: () => void): void;
}

/** What a control is given to draw itself. */
export interface Slot {
  form: Form;
  field: Field;
  /** Where the control goes. It is in the document. */
  box: HTMLElement;
  /** For the element that the label points at. */
  id: string;
  value: unknown;
  /** The locale key of one of the field's strings, such as `placeholder`. */
  key: (part: string) => string;
  /** Reports what the user entered. `others` is for a control that has more properties than one. */
  set: (value: unknown, others?: Settings) => void;
}

/** Gives the reason why a value that is not blank cannot be used, or undefined. */
export type Check = (value: string, values: Settings, say: Texts['get']) => string | undefined;

/** Puts a button beside a field, and what it finds below. */
export type Tool = (form: Form, row: { buttons: HTMLElement; below: HTMLElement }) => void;

export interface Field {
  /** The saved property. Several fields may share one, under different conditions. */
  name: string;
  draw: (slot: Slot) => void;
  /** What the runtime makes of a blank or absent property. */
  initial?: unknown;
  /** What a new node is given, where that is better than `initial`. Saved flows keep their behaviour. */
  fresh?: unknown;
  /** The default of `<name>Type`, for a value that may come from the message, a context or the environment. */
  initialType?: string;
  /** Where it is not saved as a plain property. */
  storage?: 'text' | 'password' | 'device' | 'tls';
  /** Its strings are under `field.<textKey>`, which is its name unless given. */
  textKey?: string;
  icon?: string;
  /** The control has its own label, as a checkbox has. */
  unlabelled?: boolean;
  when?: Condition;
  /** Where a blank is not allowed. */
  required?: Condition;
  /** The `problem` that such a blank has, if "This is needed" would mislead. */
  missing?: string;
  check?: Check;
  /** Chooses one of the field's `hints`. By default its value does, or `blank`. */
  hint?: (values: Settings) => string | undefined;
  /** Chooses one of its `warnings`, shown in place of the hint, for a value that is allowed but risky. */
  warning?: (values: Settings) => string | undefined;
  tool?: Tool;
}

/** Fields that are folded away under the heading `section.<name>`. */
export interface Section {
  name: string;
  fields: Field[];
}

export interface NodeSpec {
  type: string;
  fields: Field[];
  /** Shown after the fields. */
  extra?: (form: Form) => HTMLElement;
  sections?: Section[];
  /** Runs once the form is drawn. */
  onOpen?: (form: Form) => void;
  /** Says what the node will do, as a key under `label` with its parameters. */
  label: (values: Settings, texts: Texts) => [key: string, parameters?: Parameters];
  /** Chooses among the strings under `output`. By default the port's number does. */
  outputLabel?: (values: Settings) => string;
}

export function keyOf(field: Field, part: string): string {
  return `field.${field.textKey ?? field.name}.${part}`;
}

export function isCredential({ storage }: Field): boolean {
  return storage === 'text' || storage === 'password';
}

/** A field's saved properties, and their defaults. */
export function defaultsOf({ name, initial = '', initialType }: Field): Settings {
  return { [name]: initial, ...(initialType && { [`${name}Type`]: initialType }) };
}

export function savedValues(fields: Field[], node: Settings): Settings {
  const defaults = fields.filter((field) => !isCredential(field)).flatMap((field) => Object.entries(defaultsOf(field)));
  return Object.fromEntries(defaults.map(([name, initial]) => [name, isBlank(node[name]) ? initial : node[name]]));
}

/** The field that stands for a property now, if the property applies at all. */
export function fieldFor(name: string, fields: Field[], values: Settings): Field | undefined {
  return fields.find((field) => field.name === name && (field.when?.(values) ?? true));
}

export function problemWith(field: Field, values: Settings, texts: Texts): string | undefined {
  const value = values[field.name];
  if (isEnv(value)) return undefined;
  if (isBlank(value)) return field.required?.(values) ? texts.get(`problem.${field.missing ?? 'required'}`) : undefined;
  return field.check?.(textOf(value).trim(), values, (key, parameters) => texts.get(`problem.${key}`, parameters));
}
