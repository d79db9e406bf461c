import { Device } from '../../lib/gateway/client/device';
import { Outbox } from '../../lib/gateway/outbox/outbox';
import { until } from './wait';
import { closeLater } from './wire';

/** An outbox that sends to a loopback port, with what it has `delivered` and `refused`. `closeAll` ends it. */
export function openOutbox({ port }, folder, { device: deviceOptions = {}, ...options } = {}) {
  const device = new Device({ port }, deviceOptions);
  const [delivered, refused, warnings] = [[], [], []];
  const outbox = new Outbox(() => device, {
    folder,
    retryMs: 10,
    onDelivered: (delivery) => delivered.push(delivery),
    onRefused: (refusal) => refused.push(refusal),
    onWarning: (warning) => warnings.push(warning),
    ...options,
  });
  const close = () => outbox.close().then(() => device.close());
  closeLater(close);
  return {
    outbox,
    device,
    delivered,
    refused,
    warnings,
    close,
    add: (name, body = name, more = {}) => outbox.add({ attributes: { name }, body, ...more }),
    /** Waits until `count` files have left by either way, and nothing waits. */
    settled: (count) =>
      until(
        () => delivered.length + refused.length >= count && outbox.backlog.waiting === 0,
        `${count} files to leave`,
      ),
    failure: () => until(() => outbox.backlog.failure, 'a try to fail'),
  };
}
