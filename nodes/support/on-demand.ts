/* eslint-disable @typescript-eslint/no-require-imports -- import() cannot be synchronous */

/** Large parts that load only when a flow uses them, since Node-RED loads every installed node as it starts. */
export const onDemand = {
  server: () => require('./server-node') as typeof import('./server-node'),
  addresses: () => require('../parsers/addresses') as typeof import('../parsers/addresses'),
};
