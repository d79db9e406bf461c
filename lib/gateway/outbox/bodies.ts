import type { Stats } from 'node:fs';
import { link, lstat, rm, unlink } from 'node:fs/promises';
import type { Body } from '../../obex/objects/object';
import { isSource } from '../../obex/objects/outgoing';
import { syncFile } from '../../storage/durable';
import { attempt, ignore } from '../../storage/errors';
import { FileWriter } from '../../storage/file-writer';

/** Writes `file` afresh and syncs it, or leaves none. Resolves with its size. */
export async function writeSynced(file: string, body: Body): Promise<number> {
  // What has the name may be a second link to someone's file, which must not be written through.
  await rm(file, { force: true });
  const writer = await FileWriter.create(file, `write ${JSON.stringify(file)}`, { ownsSlices: false });
  try {
    for await (const chunk of isSource(body) ? body : [body]) {
      const bytes =
        typeof chunk === 'string' ? Buffer.from(chunk) : Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length);
      if (bytes.length > 0) await writer.write([bytes]);
    }
    await writer.finish();
    return writer.size;
  } catch (error) {
    await writer.discard();
    throw error;
  }
}

/** A file that the outbox is to take over. It keeps its place until the outbox has it safe. */
export class Original {
  private constructor(
    private readonly file: string,
    private readonly stats: Stats,
  ) {}

  static async at(file: string): Promise<Original> {
    return new Original(file, await attempt(`read ${JSON.stringify(file)}`, lstat(file)));
  }

  /** Gives it a second name, which saves the time and wear of a copy. Resolves with its size, if the disk can do that. */
  async linkAs(name: string): Promise<number | undefined> {
    // One that has another name already could be rewritten through that.
    if (!this.stats.isFile() || this.stats.nlink > 1) return undefined;
    try {
      await link(this.file, name);
      await syncFile(name);
      return (await lstat(name)).size;
    } catch {
      return undefined;
    }
  }

  /** Leaves a file that has been written to or replaced meanwhile, since that is not the one in the outbox. */
  async remove(): Promise<void> {
    const now = await lstat(this.file).catch(ignore);
    const { ino, size, mtimeMs } = this.stats;
    if (now?.ino !== ino || now.size !== size || now.mtimeMs !== mtimeMs) return;
    await attempt(`remove ${JSON.stringify(this.file)}, which is in the outbox`, unlink(this.file));
  }
}
