// A journal commits all the syncs that wait for it at once, so a crowd is served fastest if all its syncs wait
// together. Node's threads are too few for that, and are needed by others. Where syncs pile up, a process takes them.
import { oneAtATime } from '../../rounds';
import { disk } from './calls';
import { SyncProcess } from './sync-process';

/** One of storage's three threads stays free for its quick calls. */
const THREADS = 2;
/** So many syncs waiting, the first of them for so long, mean a crowd on a slow disk. */
const PILE = { count: 8, ms: 100 };

interface Sync {
  fd: number;
  path: string;
  since: number;
  settle: (outcome: Promise<void>) => void;
}

const waiting: Sync[] = [];
const helper = new SyncProcess();
/** A process that died with many syncs in hand must not leave all the threads taken. */
const inTurn = oneAtATime();
let running = 0;

function isPiledUp(): boolean {
  return waiting.length >= PILE.count && performance.now() - (waiting[0]?.since ?? Infinity) > PILE.ms;
}

function dispatch(): void {
  for (let sync; running < THREADS && (sync = waiting.shift());) {
    running++;
    const outcome = disk.fsync(sync.fd).finally(() => {
      running--;
      dispatch();
    });
    sync.settle(outcome);
  }
  if (isPiledUp()) helper.start();
  if (!helper.isReady) return;
  // Whatever went wrong there, our own descriptor still tells of any write that failed.
  for (const sync of waiting.splice(0))
    sync.settle(helper.sync(sync.path).catch(() => inTurn(() => disk.fsync(sync.fd))));
}

/** Puts an open file or folder on the disk itself. It must stay open, and at `path`, meanwhile. */
export function syncOpen(fd: number, path: string): Promise<void> {
  return new Promise((settle) => {
    waiting.push({ fd, path, since: performance.now(), settle });
    dispatch();
  });
}
