// The part of Node-RED's editor that the forms use. Its published types stop at version 1.3.

/** A node as the editor holds it, with its saved properties. */
interface EditorNode extends Record<string, unknown> {
  id: string;
  type: string;
  /** The flow that it belongs to. A config node may have none. */
  z?: string;
  /** Absent until the node's form has been opened. Of a deployed password there is only `has_password`. */
  credentials?: Record<string, unknown>;
  _def: { defaults: Record<string, unknown> };
}

declare const RED: {
  _(key: string, options?: object): string;
  nodes: {
    node(id: string): EditorNode | null | undefined;
    registerType(type: string, definition: object): void;
  };
  utils: {
    getNodeLabel(node: EditorNode): string;
    /** With options, it gives the reason in place of false. */
    validateTypedProperty(value: string, type: string, options: object): true | string;
  };
};

interface JQuery {
  typedInput(options: { default: string; types: (string | object)[] }): this;
  typedInput(part: 'type' | 'value'): string;
}

declare module '*.css' {
  const text: string;
  export default text;
}
