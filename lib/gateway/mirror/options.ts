import type { ObexError } from '../../errors';
import type { Peer } from '../../link';
import type { Progress } from '../../obex/objects/object';

export interface MirrorOptions {
  /** The folder on this machine. */
  folder: string;
  /** The folder on the device, from its root. */
  remoteFolder?: string;
  /** Patterns such as `*.csv`, for the files to copy. With none, all are. */
  acceptNames?: readonly string[];
  /** Patterns for files and folders to leave out. */
  refuseNames?: readonly string[];
  /** Delete each file from the device once it is whole and synced here. */
  removeRemote?: boolean;
  /** With `removeRemote`, leave the newest file of each folder, which a logger may still have open. */
  keepNewest?: boolean;
  /** Tells apart devices that share `folder`. It is the peer's address unless given. */
  source?: string;
  signal?: AbortSignal;
  /** Is waited for. If it rejects, the file fails, stays on the device, and is told of again by the next run. */
  onFile?: (file: MirroredFile) => unknown;
  /** `remotePath` is the file or folder that failed. The run goes on. */
  onFailure?: (error: ObexError, remotePath: string) => void;
  /** Is called as each fetch starts, and may give a listener for its progress. */
  onFetch?: (name: string) => ((progress: Progress) => void) | undefined;
}

export interface MirroredFile {
  /** Where the copy is. */
  filename: string;
  /** The file's name and folder on the device. */
  name: string;
  folder: string;
  length: number;
  time?: Date;
  peer: Peer;
}

export interface MirrorSummary {
  copied: number;
  /** Files that had not changed. */
  skipped: number;
  /** Files and folders that could not be copied, or not removed. */
  failed: number;
  /** Files that `removeRemote` deleted from the device. */
  removed: number;
  /** Why the run ended before it had seen everything, if it did. */
  interruption?: ObexError;
}
