// A device that is added from a node's form starts with the service that the node needs.
import type { Service } from '../../lib/services';
import type { Field, Form } from '../form/spec';
import { deviceChoice } from './common';

/** Node-RED does not tell a config node's form which node's form it was opened from. */
let asking: { form: Form; service: Service } | undefined;

export function deviceWith(service: Service, hint?: Field['hint']): Field {
  return {
    ...deviceChoice,
    hint,
    draw(slot) {
      asking = { form: slot.form, service };
      deviceChoice.draw(slot);
    },
  };
}

/** For the form of a device. One that is being added is not among the editor's nodes yet. */
export function startWithNeededService(device: Form): void {
  if (!asking || asking.form.signal.aborted || RED.nodes.node(device.node.id)) return;
  device.fillIn({ service: asking.service });
}
