import { randomUUID } from 'node:crypto';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { FileWriter } from './file-writer';

const OWNER_ONLY = 0o600;

/** A private file in the system's temporary folder. End with `discard`. */
export function temporaryFile(): Promise<FileWriter> {
  const file = path.join(tmpdir(), `obex-${randomUUID()}`);
  return FileWriter.create(file, `keep a body in ${JSON.stringify(tmpdir())}`, { mode: OWNER_ONLY });
}
