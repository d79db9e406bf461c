import { onDemand } from './support/on-demand';
import { CREDENTIALS } from './support/fields';
import { defineNode } from './support/node';

export = defineNode('obex-server-in', (context) => onDemand.server().runServer(context), CREDENTIALS);
