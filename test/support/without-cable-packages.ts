// A program: runs flows as if `serialport` and `usb` had failed to install, and prints how each transport fared.
import Module from 'node:module';
import manifest from '../../package.json';
import { startFlow, stopFlow } from './flows';
import { freePort } from './ports';

const resolve = Module._resolveFilename;
Module._resolveFilename = (name, ...rest) =>
  resolve.call(Module, /^(usb|serialport|@serialport\/.*)$/.test(name) ? `${name}-is-absent` : name, ...rest);

async function main() {
  const load = Module.createRequire(__filename);
  load('../../lib');
  for (const type of Object.keys(manifest['node-red'].nodes)) load(`../../nodes/${type}/runtime`);

  const port = await freePort();
  const transports = ['serial', 'usb', 'tcp'];
  const flow = await startFlow([
    { id: 'server', type: 'obex-server-in', port, wires: [['received']] },
    { id: 'serial-server', type: 'obex-server-in', transport: 'serial', path: 'absent' },
    ...transports.flatMap((transport) => [
      { id: `${transport}-device`, type: 'obex-device', transport, host: '127.0.0.1', port, path: 'absent' },
      { id: `${transport}-put`, type: 'obex-put', device: `${transport}-device` },
      { id: `${transport}-discover`, type: 'obex-discover', transport },
    ]),
  ]);
  await flow.listening('server');
  await flow.status('serial-server', /needs the package "serialport"/);
  const outcomes = {};
  for (const id of ['serial-put', 'serial-discover', 'usb-put', 'usb-discover', 'tcp-put']) {
    outcomes[id] = await flow.run(id, { payload: 'text', obex: { name: 'a.txt' } }).then(
      () => 'done',
      (error) => error.code,
    );
  }
  await stopFlow();
  console.log(JSON.stringify(outcomes));
}

main();
