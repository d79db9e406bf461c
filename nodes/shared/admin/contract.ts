// What the editor and the admin routes say to each other.
import type { ErrorCode } from '../../../lib/errors';
import type { Peer } from '../../../lib/link';
import type { Findings } from '../../../lib/mail/input';
import type { Settings } from '../../../lib/settings';
import type { AdapterStatus } from '../../../lib/transports/bluetooth/adapter-status';
import type { PairingEvent, PairingRequest } from '../../../lib/transports/bluetooth/pairing-event';
import type { Finding } from '../../../lib/transports/finding';
import type { DiscoveredDevice } from '../../../lib/transports/transport';

/** A node as it stands in the editor, which may differ from what is deployed. */
export interface DeviceRequest {
  id: string;
  /** Its flow, if it has one. */
  z?: string;
  settings: Settings;
  /** One that is left out is taken from the deployed node. */
  credentials: Settings;
}

interface PasswordNotice {
  /** The stored password was not used, because the settings lead to another peer than the deployed ones. */
  passwordWithheld?: boolean;
}

export interface Failure extends PasswordNotice {
  code: ErrorCode;
  message: string;
}

export interface Greeting extends PasswordNotice {
  peer: Peer;
  version?: string;
  packetSize?: number;
  who?: string;
  description?: string;
  connectionId?: number;
}

export interface Listing {
  folder: string;
  entries: { name: string; kind: 'file' | 'folder'; size?: number }[];
  leftOut: number;
}

export interface Preview extends Findings {
  leftOut: number;
}

export type AdapterChange =
  { action: 'status' | 'power-on' } | { action: 'rename'; name: string } | { action: 'unpair'; address: string };

/** Where a pairing that the editor started stands. */
export interface PairingState {
  session: string;
  /** Counts the changes. */
  version: number;
  /** Absent for a pairing that began on this side. */
  window?: { name: string; secondsLeft: number };
  /** The request to accept or reject. */
  waiting?: PairingRequest;
  last?: Extract<PairingEvent, PairingRequest>;
  paired?: Peer;
  ended: boolean;
  failure?: Failure;
}

type Place = Omit<DeviceRequest, 'credentials'>;

/** Each takes a POST of JSON. A failure is status 400 with `{ failure }`. */
export interface Routes {
  'obex/search': { request: Place; reply: { devices: DiscoveredDevice[] } };
  'obex/test': { request: DeviceRequest; reply: Greeting };
  'obex/list': { request: DeviceRequest & { folder: string }; reply: Listing };
  'obex/check': { request: Place & { serves: boolean }; reply: { findings: Finding[] } };
  'obex/bluetooth/adapter': { request: Place & AdapterChange; reply: AdapterStatus };
  'obex/bluetooth/pair': { request: Place & { serves: boolean; address?: string }; reply: PairingState };
  'obex/bluetooth/watch': { request: { session: string; version: number }; reply: PairingState };
  'obex/bluetooth/confirm': {
    request: { session: string; accept: boolean; address?: string; code?: string };
    reply: PairingRequest;
  };
  'address-parser/preview': { request: { settings: Settings; text: string }; reply: Preview };
}
