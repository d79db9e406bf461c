// Preloaded into Node-RED, this makes file writes take as long as they would at 100 MB/s.
import fs from 'node:fs';

const BYTES_PER_MS = 100_000;

const { writev } = fs;
fs.writev = (fd, buffers, ...rest) => {
  setTimeout(() => writev(fd, buffers, ...rest), buffers.reduce((sum, { length }) => sum + length, 0) / BYTES_PER_MS);
};
