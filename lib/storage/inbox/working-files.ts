// The hidden files at the top of an inbox. docs/inbox.md gives their format.
import { randomUUID } from 'node:crypto';
import path from 'node:path';
import { disk } from '../disk/calls';
import { OWN_PREFIX } from '../names';

const WORKING_FILE = /^\.obex-([\da-f-]{36})\.(?:part|json|old)$/;

/** Those that something in this process looks after. Two servers may share a folder. */
const inHand = new Set<string>();

/** The files with one ID. Nothing else clears them until they are released. */
export class WorkingFiles {
  /** A body, until it has its name. */
  readonly part: string;
  readonly receipt: string;
  /** The file that the body replaces. */
  readonly old: string;

  constructor(
    readonly root: string,
    readonly id: string = randomUUID(),
  ) {
    const stem = path.join(root, OWN_PREFIX + id);
    this.part = `${stem}.part`;
    this.receipt = `${stem}.json`;
    this.old = `${stem}.old`;
    inHand.add(id);
  }

  /** Takes charge of those in `root` that nothing looks after. */
  static async leftIn(root: string): Promise<WorkingFiles[]> {
    const ids = new Set((await disk.readdir(root)).flatMap((name) => WORKING_FILE.exec(name)?.[1] ?? []));
    return [...ids].filter((id) => !inHand.has(id)).map((id) => new WorkingFiles(root, id));
  }

  release(): void {
    inHand.delete(this.id);
  }
}
