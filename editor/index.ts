import { defineType } from './form/definition';
import type { NodeSpec } from './form/spec';
import styles from './styles.css';
import { element } from './support/dom';

/** The build calls this with every node's form. Each node's palette.html then registers its own type. */
export function offerForms(specs: NodeSpec[]): void {
  /** The look stays in the .html, as a literal, because the flow library reads it from there without running anything. */
  function registerType(type: string, look: object): void {
    const spec = specs.find((candidate) => candidate.type === type);
    if (!spec) throw new Error(`There is no form for ${type}.`);
    RED.nodes.registerType(type, { ...look, ...defineType(spec) });
  }

  document.head.append(element('style', {}, styles));
  Object.assign(window, { obexEditor: { registerType } });
}
