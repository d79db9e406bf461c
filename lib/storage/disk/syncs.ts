// A journal commits all the syncs that wait for it at once, so a crowd is served fastest if all its syncs wait
// together. Node's threads are too few for that, and are needed by others. Where syncs pile up, a process takes them.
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
  for (const sync of waiting.splice(0)) sync.settle(helper.sync(sync.path).catch(() => syncHere(sync.fd)));
}

let lastHere: Promise<unknown> = Promise.resolve();

/** One at a time, so that a process that died with many in hand does not leave all the threads taken. */
function syncHere(fd: number): Promise<void> {
  const outcome = lastHere.then(() => disk.fsync(fd));
  lastHere = outcome.catch(() => undefined);
  return outcome;
}

/** Puts an open file or folder on the disk itself. It must stay open, and at `path`, meanwhile. */
export function syncOpen(fd: number, path: string): Promise<void> {
  return new Promise((settle) => {
    waiting.push({ fd, path, since: performance.now(), settle });
    dispatch();
  });
}
