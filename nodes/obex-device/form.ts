import { SERVICES } from '../../lib/services';
import { between, checkbox, choice, number, size, text } from '../../editor/form/controls';
import type { Check, NodeSpec } from '../../editor/form/spec';
import { is } from '../../editor/support/values';
import { testConnection } from '../../editor/tools/test-connection';
import { challengeFields, packetSize, passwordFields, seconds } from '../../editor/fields/common';
import { startWithNeededService } from '../../editor/fields/needed-service';
import { linkFields, placeName } from '../../editor/links';
import { tlsChoice } from '../../editor/links/tcp';

const link = linkFields('client', ['tcp', 'bluetooth', 'usb', 'serial', 'irda']);

/** Only an open form knows whether there is a password. */
const hasPassword: Check = (verify, { password }, say) =>
  verify === 'true' && password === '' ? say('password') : undefined;

export const form: NodeSpec = {
  type: 'obex-device',
  fields: [
    ...link.main,
    choice('service', SERVICES, { icon: 'cubes' }),
    text('target', { textKey: 'customTarget', icon: 'bullseye', when: is('service', 'custom') }),
  ],
  extra: testConnection,
  onOpen: startWithNeededService,
  sections: [
    { name: 'security', fields: [...passwordFields, checkbox('verifyPeer', false, { check: hasPassword }), tlsChoice] },
    {
      name: 'advanced',
      fields: [
        ...link.advanced,
        seconds('timeout'),
        seconds('idleTimeout', {}, 0),
        number('queueLimit', between(1, 1_000_000)),
        size('queueBytes'),
        checkbox('failTogether', false),
        packetSize,
        text('target'),
        text('who'),
        text('description'),
        ...challengeFields,
        checkbox('srm', true),
        checkbox('sendConnectionId', true),
      ],
    },
  ],
  label: (values, texts) => ['place', { place: placeName(values, texts) }],
};
