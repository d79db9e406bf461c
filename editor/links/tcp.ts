import { between, number, text } from '../form/controls';
import { type LinkFields, only, type Role } from './role';

export function tcp(role: Role): LinkFields {
  const port = number('port', between(role === 'server' ? 0 : 1, 65535), { icon: 'sign-in' });
  return { main: only(role !== 'search', text('host', { icon: 'globe' }), port), advanced: [] };
}
