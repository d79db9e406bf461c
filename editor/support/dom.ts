export type Child = Node | string | false | undefined;

/** Makes an element. A string child is always text, so what a peer says cannot become HTML. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<Omit<HTMLElementTagNameMap[Tag], 'innerHTML' | 'outerHTML'>> = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  return fill(Object.assign(document.createElement(tag), properties), ...children);
}

/** Replaces all that `parent` holds. */
export function fill<Parent extends HTMLElement>(parent: Parent, ...children: Child[]): Parent {
  parent.replaceChildren(...children.filter((child) => child !== false && child !== undefined));
  return parent;
}

/** One of the Font Awesome 4 icons that Node-RED has. */
export function icon(name: string): HTMLElement {
  return element('i', { className: `fa fa-fw fa-${name}`, ariaHidden: 'true' });
}

export function button(onclick: () => void, ...children: Child[]): HTMLButtonElement {
  return element('button', { type: 'button', className: 'red-ui-button', onclick }, ...children);
}

export function note(text: string): HTMLElement {
  return element('div', { className: 'obex-note' }, text);
}

export function problem(text: string): HTMLElement {
  return element('div', { className: 'obex-problem' }, text);
}

/** A table of terms, without those that have no value. */
export function facts(entries: [term: string, value: string | number | undefined][]): HTMLElement {
  const known = entries.filter(([, value]) => value !== undefined && value !== '');
  const cells = known.flatMap(([term, value]) => [element('dt', {}, term), element('dd', {}, String(value))]);
  return element('dl', { className: 'obex-facts' }, ...cells);
}
