// What a SyncProcess runs. It ends with its parent.
import fs from 'node:fs';
import type { SyncReport, SyncRequest } from './sync-process';

const report = (message: SyncReport): void => void process.send?.(message);

process.title = 'obex-sync';
process.on('disconnect', () => process.exit());
process.on('message', ([id, path]: SyncRequest) => {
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
});
report('ready');
