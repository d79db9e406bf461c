import { between, number } from '../../editor/form/controls';
import type { NodeSpec } from '../../editor/form/spec';
import { adapter, addressList } from '../../editor/links/bluetooth';

export const form: NodeSpec = {
  type: 'obex-presence',
  fields: [
    addressList('addresses'),
    number('interval', between(1, 86_400, 'number'), { icon: 'clock-o' }),
    number('repeat', between(1, 86_400, 'number'), { icon: 'repeat' }),
  ],
  sections: [{ name: 'advanced', fields: [adapter] }],
  label: () => ['watch'],
};
