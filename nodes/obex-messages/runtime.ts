import { defineInputNode } from '../shared/base/node';

// Node-RED loads every installed node as it starts, so the message formats wait until a flow uses them.
export = defineInputNode('obex-messages', (context) =>
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- import() cannot be synchronous
  (require('./actions') as typeof import('./actions')).performActions(context),
);
