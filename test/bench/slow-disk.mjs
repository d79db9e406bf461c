// Preloaded into Node-RED, this makes file writes take as long as they would at 100 MB/s.
import fs from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';

const BYTES_PER_MS = 100_000;

// A slow disk is not tmpfs, whatever holds the bytes here.
fs.statfs = async () => ({ type: 0 });

const handle = await fs.open(process.execPath);
const prototype = Object.getPrototypeOf(handle);
await handle.close();
const { writev } = prototype;
prototype.writev = async function (buffers, ...rest) {
  await sleep(buffers.reduce((sum, { length }) => sum + length, 0) / BYTES_PER_MS);
  return writev.call(this, buffers, ...rest);
};
