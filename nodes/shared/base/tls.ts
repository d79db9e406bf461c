import type { Node, NodeAPI } from 'node-red';
import { type Settings, textSetting } from '../../../lib/settings';
import { badTls, type TlsOptions } from '../../../lib/transports/tls/options';

interface TlsConfigNode extends Node {
  valid?: boolean;
  addTLSOptions?(options: TlsOptions): TlsOptions;
}

/** What the node's `tls-config` holds, for the link field `tls`. Throws where one is chosen that cannot be used. */
export function tlsOptionsOf(RED: NodeAPI, config: Settings): TlsOptions | undefined {
  const id = config.tls === false ? undefined : textSetting(config, 'tls');
  if (id === undefined) return undefined;
  const node = RED.nodes.getNode(id) as TlsConfigNode | null;
  if (!node?.addTLSOptions)
    throw badTls('its configuration is missing, disabled or not deployed yet. Choose one, and deploy.');
  // A broken one would still give options, only without its certificates.
  if (!node.valid)
    throw badTls('its configuration lacks a certificate or key, or cannot read a file. Open it and check them.');
  return node.addTLSOptions({});
}
