// Who may connect.
import { checkbox } from '../../editor/form/controls';
import type { Tool } from '../../editor/form/spec';
import { passwordFields } from '../../editor/fields/common';
import { tlsChoice } from '../../editor/links/tcp';
import { isEnv, textOf } from '../../editor/support/values';
import type { Settings } from '../../lib/settings';

const THIS_MACHINE = /^(|localhost|127\.[\d.]+|\[?::1]?)$/i;

function checksClientCertificates({ tls }: Settings): boolean {
  const config = RED.nodes.node(textOf(tls));
  return Boolean(config?.ca || config?.caname || config?.caEnv);
}

/** Chooses among the `warnings` of Listen on, where others can connect and nothing keeps them out. */
export function openToAll(values: Settings): string | undefined {
  const { host, password, requirePassword, service } = values;
  if (isEnv(host) || THIS_MACHINE.test(textOf(host).trim())) return undefined;
  if (password || textOf(requirePassword) === 'true' || checksClientCertificates(values)) return undefined;
  return service === 'push' ? 'inbox' : 'share';
}

/** A copy or an export has no password, and only this tells it from a server that never had one. */
const followPassword: Tool = (form) => {
  let last: unknown = '';
  form.onChange(() => {
    const { password, requirePassword } = form.values;
    if (password === last) return;
    last = password;
    if (!isEnv(requirePassword)) form.fillIn({ requirePassword: password !== '' });
  });
};

const requirePassword = checkbox('requirePassword', false, {
  tool: followPassword,
  // Only an open form knows whether there is a password.
  check: (required, { password }, say) => (required === 'true' && password === '' ? say('lostPassword') : undefined),
});

export const accessFields = [...passwordFields, requirePassword, tlsChoice];
