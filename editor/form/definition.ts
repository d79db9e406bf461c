import { Texts } from '../support/texts';
import { textOf } from '../support/values';
import { text } from './controls';
import { OpenForm } from './open-form';
import { defaultsOf, type Field, fieldFor, isCredential, keyOf, type NodeSpec, problemWith, savedValues } from './spec';

function propertyDefinitions(fields: Field[], texts: Texts): Record<string, object> {
  const definitions: Record<string, object> = {};
  for (const field of fields.filter((field) => !isCredential(field))) {
    for (const [name, value] of Object.entries(defaultsOf(field))) {
      definitions[name] = {
        value: name === field.name ? (field.fresh ?? value) : value,
        // Node-RED takes a reason only from a validator that declares both parameters.
        // eslint-disable-next-line @typescript-eslint/no-unused-vars
        validate(this: EditorNode, _value: unknown, _options: unknown) {
          const values = savedValues(fields, this);
          const current = fieldFor(name, fields, values);
          const reason = current && problemWith(current, values, texts);
          return reason ? `${texts.get(keyOf(current, 'label'))}: ${reason}` : true;
        },
      };
    }
    if (field.storage === 'device') definitions[field.name] = { value: '', type: 'obex-device', required: true };
    if (field.storage === 'tls') definitions[field.name] = { value: '', type: 'tls-config', required: false };
  }
  return definitions;
}

/** Makes what `RED.nodes.registerType` takes, apart from the node's look. */
export function defineType(described: NodeSpec): object {
  const spec = { ...described, fields: [text('name', { icon: 'tag' }), ...described.fields] };
  const fields = [spec, ...(spec.sections ?? [])].flatMap((part) => part.fields);
  const credentials = fields.filter(isCredential).map(({ name, storage }) => [name, { type: storage }] as const);
  const texts = new Texts(spec.type);
  const forms = new WeakMap<EditorNode, OpenForm>();

  return {
    defaults: propertyDefinitions(fields, texts),
    ...(credentials.length > 0 && { credentials: Object.fromEntries(credentials) }),
    paletteLabel: () => texts.get('palette'),
    label(this: EditorNode) {
      if (this.name) return textOf(this.name);
      const [key, parameters] = spec.label(savedValues(fields, this), texts);
      // A choice that comes from the environment has no words of its own.
      return texts.find(`label.${key}`, parameters) ?? texts.get('palette');
    },
    labelStyle(this: EditorNode) {
      return this.name ? 'node_label_italic' : '';
    },
    inputLabels: () => texts.get('input'),
    outputLabels(this: EditorNode, port: number) {
      const chosen = port === 0 ? spec.outputLabel?.(savedValues(fields, this)) : undefined;
      return texts.find(`output.${chosen ?? port}`) ?? texts.get(`output.${port}`);
    },
    oneditprepare(this: EditorNode) {
      forms.set(this, new OpenForm(this, texts, spec, fields));
    },
    oneditsave(this: EditorNode) {
      forms.get(this)?.save();
    },
  };
}
