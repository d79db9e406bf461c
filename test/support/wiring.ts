// Builds flows in which this pack's nodes are wired to Node-RED's own.
import { createRequire } from 'node:module';
import { defaultsOf, isCredential } from '../../editor/form/spec';

const load = createRequire(__filename);

/** The properties with which the editor saves a node that was just dragged in. */
export function newNode(type) {
  const { form } = load(`../../nodes/${type}/form`);
  const fields = [form, ...(form.sections ?? [])]
    .flatMap((part) => part.fields)
    .filter((field) => !isCredential(field));
  const values = fields.map((field) => ({
    ...defaultsOf(field),
    ...(field.fresh !== undefined && { [field.name]: field.fresh }),
  }));
  return { ...Object.assign({}, ...values), type };
}

/** Core nodes as their own forms save them, with only what a user must fill in. */
export const core = {
  inject: () => ({ type: 'inject', props: [{ p: 'payload' }], payload: '', payloadType: 'date' }),
  watch: (files) => ({ type: 'watch', files }),
  read: (format = 'utf8') => ({ type: 'file in', filename: 'filename', filenameType: 'msg', format, encoding: 'none' }),
  write: (filename) => ({
    type: 'file',
    filename,
    filenameType: 'str',
    appendNewline: false,
    overwriteFile: 'true',
    encoding: 'none',
  }),
  csv: () => ({
    type: 'csv',
    spec: 'rfc',
    sep: ',',
    hdrin: true,
    hdrout: 'all',
    multi: 'mult',
    ret: '\\r\\n',
    temp: '',
    skip: '0',
    strings: true,
  }),
  json: () => ({ type: 'json', property: 'payload', action: '' }),
  template: (template) => ({
    type: 'template',
    field: 'payload',
    fieldType: 'msg',
    syntax: 'mustache',
    template,
    output: 'str',
  }),
  rename: (to) => ({ type: 'change', rules: [{ t: 'set', p: 'obex.name', pt: 'msg', to, tot: 'str' }] }),
  httpIn: (url, method, rest = {}) => ({ type: 'http in', url, method, ...rest }),
  httpResponse: () => ({ type: 'http response', statusCode: '', headers: {} }),
  mqttIn: (topic) => ({ type: 'mqtt in', topic, qos: '2', datatype: 'auto-detect', broker: 'broker', inputs: 0 }),
  mqttOut: (topic) => ({ type: 'mqtt out', topic, qos: '2', retain: 'true', broker: 'broker' }),
  split: () => ({
    type: 'split',
    splt: '\\n',
    spltType: 'str',
    arraySplt: 1,
    arraySpltType: 'len',
    property: 'payload',
  }),
  join: () => ({ type: 'join', mode: 'auto', property: 'payload', propertyType: 'msg' }),
};

/** Wires `nodes` in a row by output 1. The first has `id`, and the last feeds a debug node that has `${id}-out`. */
export function row(id, ...nodes) {
  const ids = [...nodes.map((_, index) => (index === 0 ? id : `${id}-${index}`)), `${id}-out`];
  const wired = nodes.map((node, index) => ({
    ...node,
    id: ids[index],
    wires: [[ids[index + 1]], ...(node.wires?.slice(1) ?? [])],
  }));
  return [...wired, { id: ids.at(-1), type: 'debug', wires: [] }].map((node) => ({ z: 'tab', x: 0, y: 0, ...node }));
}

/** Drives the rows of a tapped Node-RED, which `red` gives once it has started. */
export function rowsOf(red) {
  const result = async (id) => (await red().next(`${id}-out`)).payload;
  return {
    result,
    run: async (id, fields?) => (await red().press(id, fields), result(id)),
    errors: () =>
      red()
        .all('errors-out')
        .map(({ error }) => error.message),
  };
}
