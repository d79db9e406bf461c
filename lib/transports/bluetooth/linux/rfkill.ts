// The kernel's switches for radios, which airplane mode works.
import { readdir, readFile, writeFile } from 'node:fs/promises';
import { ObexError } from '../../../errors';

const SWITCHES = '/sys/class/rfkill';
const TYPE_BLUETOOTH = 2;
const OP_CHANGE = 2;

export interface Block {
  index: number;
  /** Set by a switch or the firmware, so that no program can lift it. */
  hard: boolean;
}

/** What blocks an adapter: its own switch, or one for the whole machine's Bluetooth. */
export async function blocksOn(adapter: string | undefined): Promise<Block[]> {
  const blocks: Block[] = [];
  for (const entry of await readdir(SWITCHES).catch(() => [])) {
    const read = async (file: string): Promise<string> =>
      (await readFile(`${SWITCHES}/${entry}/${file}`, 'utf8').catch(() => '')).trim();
    const [type, name = '', soft, hard, index] = await Promise.all(['type', 'name', 'soft', 'hard', 'index'].map(read));
    const applies = type === 'bluetooth' && (name === adapter || !/^hci\d+$/.test(name));
    if (applies && (soft === '1' || hard === '1')) blocks.push({ index: Number(index), hard: hard === '1' });
  }
  return blocks;
}

export function blocked(blocks: Block[], wayOut: string, cause?: unknown): ObexError {
  const message = blocks.some(({ hard }) => hard)
    ? "Bluetooth is blocked by a switch (rfkill). Turn the machine's wireless switch on, or enable Bluetooth in its BIOS."
    : `Bluetooth is blocked, as by airplane mode (rfkill). ${wayOut}`;
  return new ObexError('OBEX_ADAPTER_OFF', message, { cause });
}

export async function unblock(blocks: Block[]): Promise<void> {
  const wayOut = 'This user may not lift that. Run "sudo rfkill unblock bluetooth".';
  if (blocks.some(({ hard }) => hard)) throw blocked(blocks, wayOut);
  for (const { index } of blocks) {
    // The kernel's struct rfkill_event.
    const event = Buffer.of(0, 0, 0, 0, TYPE_BLUETOOTH, OP_CHANGE, 0, 0);
    event.writeUInt32LE(index);
    await writeFile('/dev/rfkill', event, { flag: 'r+' }).catch((cause: unknown) => {
      throw blocked(blocks, wayOut, cause);
    });
  }
}
