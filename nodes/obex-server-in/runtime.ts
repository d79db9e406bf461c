import { CREDENTIALS } from '../shared/base/credentials';
import { defineNode } from '../shared/base/node';

// Node-RED loads every installed node as it starts, so the server waits until a flow uses it.
// eslint-disable-next-line @typescript-eslint/no-require-imports -- import() cannot be synchronous
const server = (): typeof import('./server') => require('./server') as typeof import('./server');

export = defineNode('obex-server-in', (context) => server().runServer(context), CREDENTIALS);
