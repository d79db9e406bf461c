/* eslint-disable @typescript-eslint/no-require-imports -- Bluetooth is loaded only when someone uses it */
import type { NodeAPI } from 'node-red';
import { type Service, SERVICES } from '../../lib/services';
import { choiceSetting, type Settings } from '../../lib/settings';
import type { BluetoothControl } from '../../lib/transports/bluetooth/control';
import { checkPort } from '../../lib/transports/check-port';
import { transportName } from '../../lib/transports/registry';
import type { Routes } from '../shared/admin/contract';
import { PairingSession } from '../shared/admin/pairing-session';
import { addRoute, type Call, partOf } from '../shared/admin/route';
import { asText, badInput } from '../shared/message/message';
import { withEnvironment } from './deployed';

type Control = typeof import('../../lib/transports/bluetooth/control');

const settingsOf = ({ RED, body }: Call): Settings => withEnvironment(RED, body, partOf(body, 'settings'));

function controlOf(call: Call): BluetoothControl {
  return new (require('../../lib/transports/bluetooth/control') as Control).BluetoothControl(settingsOf(call));
}

function servingOf(call: Call): Service | undefined {
  return call.body.serves === true ? (choiceSetting(settingsOf(call), 'service', SERVICES) ?? 'push') : undefined;
}

async function check(call: Call): Promise<Routes['obex/check']['reply']> {
  const { body, signal } = call;
  const settings = settingsOf(call);
  const transport = transportName(settings);
  if (transport === 'tcp' && body.serves === true) return { findings: await checkPort(settings, body.id) };
  if (transport !== 'bluetooth') throw badInput('Only Bluetooth, and the port of a TCP server, can be checked.');
  return { findings: await controlOf(call).check({ serving: servingOf(call), signal }) };
}

async function manage(call: Call): Promise<Routes['obex/bluetooth/adapter']['reply']> {
  const { body, signal } = call;
  const control = controlOf(call);
  const action = choiceSetting(body, 'action', ['status', 'power-on', 'rename', 'unpair']);
  if (action === 'power-on') await control.powerOn({ signal });
  if (action === 'rename') await control.rename(asText(body.name, 'name') ?? '', { signal });
  if (action === 'unpair') await control.unpair(asText(body.address, 'address') ?? '', { signal });
  return control.status({ signal });
}

function confirm({ body }: Call): Routes['obex/bluetooth/confirm']['reply'] {
  const { accept, session } = body;
  if (typeof accept !== 'boolean') throw badInput('The request\'s "accept" must be true or false.');
  const answer = { accept, address: asText(body.address, 'address'), code: asText(body.code, 'code') };
  return PairingSession.find(session).control.confirm(answer);
}

/** These decide who may reach the machine, so they are for users who could deploy a flow that does. */
export function addSetUpRoutes(RED: NodeAPI): void {
  addRoute(RED, 'obex/check', 'flows.write', check);
  addRoute(RED, 'obex/bluetooth/adapter', 'flows.write', manage);
  addRoute(RED, 'obex/bluetooth/pair', 'flows.write', (call) =>
    PairingSession.start(
      controlOf(call),
      { address: asText(call.body.address, 'address'), serving: servingOf(call) },
      call.signal,
    ),
  );
  addRoute(RED, 'obex/bluetooth/watch', 'flows.write', ({ body, signal }) =>
    PairingSession.find(body.session).next(body.version, signal),
  );
  addRoute(RED, 'obex/bluetooth/confirm', 'flows.write', confirm);
}
