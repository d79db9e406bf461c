import type { DiscoveredDevice } from '../../transport';

/** A USB adapter as a search lists it. The editor reads this too. */
export interface DiscoveredAdapter extends DiscoveredDevice {
  /** Why it cannot be used. */
  problem?: string;
}
