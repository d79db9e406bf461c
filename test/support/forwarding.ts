import { adaptExample, tcp } from './examples';

const COLLECTOR = ['collector-note', 'collector', 'collected', 'collector-tls'];
const SHARED = ['tab', 'catch', 'failed'];

/** One half of the example "Forward to a collector", as its notes say to set it up, with links on loopback. */
function half(isCollector, changes) {
  const unused = { inbox: {}, device: {}, collector: {} };
  const { nodes, id } = adaptExample('Forward to a collector', { ...unused, failed: { console: true }, ...changes });
  const isAmong = (keys, node) => keys.some((key) => id(key) === node.id);
  return nodes.filter((node) => isAmong(SHARED, node) || isAmong(COLLECTOR, node) === isCollector);
}

export function gatewayFlow({ port, collectorPort, certificate, retry }) {
  return half(false, { inbox: tcp(port), device: tcp(collectorPort), outbox: { retry }, 'gateway-tls': certificate });
}

export function collectorFlow({ port, folder, certificate }) {
  return half(true, { collector: { ...tcp(port), folder }, 'collector-tls': certificate });
}
