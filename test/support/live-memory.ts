const LIBS = ['v8', 'vm', 'process'].map((module) => ({ var: `node_${module}`, module }));
const MEASURE = `
  node_v8.setFlagsFromString('--expose-gc');
  const collect = node_vm.runInNewContext('gc');
  collect();
  await new Promise((resolve) => setTimeout(resolve, 0));
  collect();
  msg.payload = node_process.memoryUsage();
  return msg;`;

/** A tab to add to the flows of a real Node-RED, for `liveMemory`. */
export const MEMORY_TAB = [
  { id: 'memory', type: 'tab' },
  ...[
    { id: 'memory-in', type: 'http in', method: 'get', url: '/memory', wires: [['memory-measure']] },
    { id: 'memory-measure', type: 'function', func: MEASURE, outputs: 1, libs: LIBS, wires: [['memory-out']] },
    { id: 'memory-out', type: 'http response', wires: [] },
  ].map((node) => ({ z: 'memory', x: 0, y: 0, ...node })),
];

/** In MiB: what a Node-RED still `holds` after collecting its garbage, and its `resident` size. */
export async function liveMemory({ url }) {
  const { heapUsed, external, rss } = await (await fetch(`${url}/memory`)).json();
  return { holds: (heapUsed + external) / 2 ** 20, resident: rss / 2 ** 20 };
}
