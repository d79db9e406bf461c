import { readFile } from 'node:fs/promises';
import path from 'node:path';

/** One of the text files in which Linux describes a device. Undefined if it is empty, or the device has none. */
export async function attribute(device: string, name: string): Promise<string | undefined> {
  const text = await readFile(path.join(device, name), 'utf8').catch(() => '');
  return text.trim() || undefined;
}
