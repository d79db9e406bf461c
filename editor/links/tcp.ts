import { drawConfigChoice } from '../form/config-choice';
import { between, number, text } from '../form/controls';
import type { Field } from '../form/spec';
import { is } from '../support/values';
import { type LinkFields, only, type Role } from './role';

/** OBEX's own port, 650, needs root on Linux. */
const UNPRIVILEGED_PORT = '6500';

/** The node's template needs an input for it, as for a device. */
export const tlsChoice: Field = {
  name: 'tls',
  storage: 'tls',
  icon: 'shield',
  draw: drawConfigChoice,
  hint: ({ tls }) => (tls ? 'chosen' : 'blank'),
  when: is('transport', 'tcp'),
};

export function tcp(role: Role): LinkFields {
  const lowest = role === 'server' ? 0 : 1;
  const port = number('port', between(lowest, 65535), { icon: 'sign-in', fresh: UNPRIVILEGED_PORT });
  return {
    main: only(role !== 'search', text('host', { icon: 'globe' }), port),
    advanced: [],
  };
}
