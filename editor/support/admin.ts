import type { DeviceRequest, Failure, Routes } from '../../nodes/shared/admin/contract';
import type { Settings } from '../../lib/settings';
import type { Form } from '../form/spec';

/** What Node-RED shows in place of a password that only the runtime has. */
export const STORED_PASSWORD = '__PWRD__';

export class AdminError extends Error {
  constructor(
    message: string,
    readonly failure?: Failure,
  ) {
    super(message);
  }
}

/** Calls one of the pack's admin routes. It goes through jQuery, to which Node-RED adds the user's token. */
export function ask<Path extends keyof Routes>(
  { texts }: Form,
  url: Path,
  body: Routes[Path]['request'],
  signal: AbortSignal,
): Promise<Routes[Path]['reply']> {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    const call = $.ajax({ url, method: 'POST', contentType: 'application/json', data: JSON.stringify(body) });
    signal.addEventListener('abort', () => call.abort());
    void call.then(resolve, () => {
      const { failure } = (call.responseJSON ?? {}) as { failure?: Failure };
      const cause = call.status === 401 ? 'admin.forbidden' : 'admin.silent';
      reject(new AdminError(failure?.message ?? texts.get(cause), failure));
    });
  });
}

/** A node's properties as they stand in the editor, deployed or not. */
export function placeOf(node: EditorNode, values: Settings): Omit<DeviceRequest, 'credentials'> {
  const names = Object.keys(node._def.defaults);
  return { id: node.id, z: node.z, settings: Object.fromEntries(names.map((name) => [name, values[name]])) };
}

/** A credential that the editor does not hold is left out, which tells the runtime to use the stored one. */
export function deviceRequest(node: EditorNode, values: Settings, { userId, password }: Settings): DeviceRequest {
  return { ...placeOf(node, values), credentials: { userId, ...(password !== STORED_PASSWORD && { password }) } };
}
