import type { NodeAPI } from 'node-red';
import { ObexError, toObexError } from '../../../lib/errors';
import type { Settings } from '../../../lib/settings';
import { badInput, isRecord } from '../message/message';
import type { Failure, Routes } from './contract';

export interface Call {
  RED: NodeAPI;
  /** As it came, so nothing in it is to be trusted. */
  body: Settings;
  /** Aborts when the editor stops waiting. */
  signal: AbortSignal;
  /** What a failure is to say besides its error. */
  remarks: Omit<Failure, 'code' | 'message'>;
}

/** Adds an admin route for users who have `permission`. */
export function addRoute<Path extends keyof Routes>(
  RED: NodeAPI,
  path: Path,
  permission: 'flows.read' | 'flows.write',
  answer: (call: Call) => Promise<Routes[Path]['reply']> | Routes[Path]['reply'],
): void {
  RED.httpAdmin.post(`/${path}`, RED.auth.needsPermission(permission), (request, response) => {
    const left = new AbortController();
    response.on('close', () => left.abort(new ObexError('OBEX_ABORTED', 'The editor stopped waiting.')));
    const remarks = {};
    const run = async (): Promise<void> => {
      const body: unknown = request.body;
      // Any web page can make a browser post a form here, but not JSON.
      if (!request.is('json') || !isRecord(body)) throw badInput('The request must be a JSON object.');
      response.json(await answer({ RED, body, signal: left.signal, remarks }));
    };
    run().catch((thrown: unknown) => {
      const { code, message } = toObexError(thrown);
      response.status(400).json({ failure: { code, message, ...remarks } satisfies Failure });
    });
  });
}

/** A part of the request that must be an object, if it is there at all. */
export function partOf(body: Settings, name: string): Settings {
  const part = body[name] ?? {};
  if (!isRecord(part)) throw badInput(`The request's "${name}" must be an object.`);
  return part;
}
