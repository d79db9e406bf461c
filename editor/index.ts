// Each node's .html loads this module, which the browser runs once, and then registers its own type.
import { defineType } from './form/definition';
import { addressParser } from './nodes/address-parser';
import { connect } from './nodes/connect';
import { device } from './nodes/device';
import { discover } from './nodes/discover';
import { get } from './nodes/get';
import { phonebook } from './nodes/phonebook';
import { put } from './nodes/put';
import { serverIn } from './nodes/server-in';
import { serverOut } from './nodes/server-out';
import { setpath } from './nodes/setpath';
import { vcard } from './nodes/vcard';
import styles from './styles.css';
import { element } from './support/dom';

const specs = [device, serverIn, serverOut, put, get, setpath, connect, discover, phonebook, vcard, addressParser];

/** The look stays in the .html, as a literal, because the flow library reads it from there without running anything. */
function registerType(type: string, look: object): void {
  const spec = specs.find((candidate) => candidate.type === type);
  if (!spec) throw new Error(`There is no form for ${type}.`);
  RED.nodes.registerType(type, { ...look, ...defineType(spec) });
}

document.head.append(element('style', {}, styles));
Object.assign(window, { obexEditor: { registerType } });
