// What a SyncProcess runs. It ends with its parent.
import fs from 'node:fs';
import { eachTurn } from '../../rounds';
import type { SyncReport, SyncRequest } from './sync-process';

const report = eachTurn((reports: SyncReport[]) => process.send?.(reports));

function sync([id, path]: SyncRequest): void {
  let fd: number;
  try {
    // Windows syncs only what is open for writing.
    fd = fs.openSync(path, process.platform === 'win32' ? 'r+' : 'r');
  } catch {
    report([id, false]);
    return;
  }
  fs.fsync(fd, (error) => {
    fs.closeSync(fd);
    report([id, !error]);
  });
}

process.title = 'obex-sync';
process.on('disconnect', () => process.exit());
process.on('message', (requests: SyncRequest[]) => requests.forEach(sync));
process.send?.([]);
