import type { ErrorCode } from '../../errors';

/** An adapter, as plain data. Where there is none to ask, only `problems` says anything. */
export interface AdapterStatus {
  /** Such as `hci0`. */
  adapter?: string;
  address?: string;
  /** What phones see. */
  name?: string;
  powered: boolean;
  discoverable: boolean;
  /** This process has pairing open. */
  pairing: boolean;
  deviceClass?: number;
  paired: { address: string; name?: string; connected: boolean }[];
  problems: { code: ErrorCode; message: string }[];
}
