// Bulk data passes through large buffers that are used again, because fresh memory costs more than the copy into it,
// and the garbage collector frees it late. A slab is reused only once every byte of it has been given back, so a view
// that is simply dropped, or kept, is safe: its slab is then left to the garbage collector.

export const SLAB_SIZE = 1024 * 1024;
const SMALL_SLAB_SIZE = 64 * 1024;
/** Under a crowd of transfers, the others make do with small slabs. */
const MAX_BORROWERS = 4;
const FREE_SPARE_AFTER_MS = 5000;

interface Loan {
  slab: Buffer;
  owed: number;
}

const loans = new WeakMap<ArrayBufferLike, Loan>();
const borrowers = new Set<object>();
/** By size. There are never more than were in use at once. */
const spare = new Map<number, Buffer[]>();
let freeSpare: NodeJS.Timeout | undefined;

function lend(size: number): Buffer {
  const slab = spare.get(size)?.pop() ?? Buffer.allocUnsafeSlow(size);
  loans.set(slab.buffer, { slab, owed: size });
  return slab;
}

function keep(slab: Buffer): void {
  const alike = spare.get(slab.length) ?? [];
  alike.push(slab);
  spare.set(slab.length, alike);
  freeSpare = freeSpare?.refresh() ?? setTimeout(() => spare.clear(), FREE_SPARE_AFTER_MS).unref();
}

export function borrowSmallSlab(): Buffer {
  return lend(SMALL_SLAB_SIZE);
}

/** Gives undefined while too many others borrow. End with `stopBorrowing`. */
export function borrowSlab(borrower: object): Buffer | undefined {
  if (borrowers.size >= MAX_BORROWERS && !borrowers.has(borrower)) return undefined;
  borrowers.add(borrower);
  return lend(SLAB_SIZE);
}

export function stopBorrowing(borrower: object): void {
  borrowers.delete(borrower);
}

/** Says that `count` bytes of `view` will not be read again. Only their sole holder may, once. Other buffers are ignored. */
export function giveBack(view: Buffer, count = view.length): void {
  const loan = count > 0 ? loans.get(view.buffer) : undefined;
  if (loan && (loan.owed -= count) === 0) keep(loan.slab);
}

export function giveAllBack(views: readonly Buffer[]): void {
  for (const view of views) giveBack(view);
}
