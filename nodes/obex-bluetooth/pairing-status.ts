import type { PairingEvent } from '../../lib/transports/bluetooth/pairing-event';
import type { Status } from '../shared/base/status';

/** Follows a pairing in a node's status line. */
export function showPairing(status: Status, news: PairingEvent): void {
  if (news.event === 'opened') {
    status.busy(`pair with "${news.name}" now`);
    return;
  }
  if (news.event === 'closed') {
    status.idle('pairing closed');
    return;
  }
  const device = news.peer.name ?? news.peer.address;
  if (news.event === 'confirm') status.waiting(`confirm ${news.code ? `code ${news.code} of ` : ''}${device}`);
  else if (news.event === 'accepted') status.busy(`accepted ${news.code ? `code ${news.code} of ` : ''}${device}`);
  else if (news.event === 'paired') status.ready(`paired with ${device}`);
  else status.waiting(news.event === 'rejected' ? `rejected ${device}` : `${device} did not finish pairing`);
}
