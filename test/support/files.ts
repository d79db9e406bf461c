import { createCipheriv, createHash } from 'node:crypto';
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';

const folders = [];
process.once('exit', () => folders.forEach((folder) => rmSync(folder, { recursive: true, force: true })));

/** An empty folder that is removed when the tests end. */
export function scratchFolder(parent = tmpdir()) {
  folders.push(mkdtempSync(path.join(parent, 'obex-test-')));
  return folders.at(-1);
}

/** Bytes without a pattern, the same for the same seed. */
export function seededBytes(size, seed = 0) {
  const key = createHash('md5').update(String(seed)).digest();
  return createCipheriv('aes-128-ctr', key, Buffer.alloc(16)).update(Buffer.alloc(size));
}

/** The path of third-party data in ../shared. Where it is absent, says so and gives undefined, for the test to skip. */
export function sharedPath(name) {
  const file = path.resolve('../shared', name);
  if (existsSync(file)) return file;
  console.log(`Skipping the checks that read ../shared/${name}: it is absent.`);
  return undefined;
}
