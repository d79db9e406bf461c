// node serve.js SETTINGS: a Bluetooth obex-server-in in a Node-RED runtime of its own, until the process is ended.
import { startFlow } from '../../support/flows';
import { serverNode } from './bluetooth-flows';
import { PATIENCE } from './programs';

async function serve(settings) {
  const flow = await startFlow([serverNode(settings)]);
  console.log(`User ${process.getuid()} is listening on ${await flow.listening('server', PATIENCE)}`);
}

void serve(JSON.parse(process.argv[2]));
