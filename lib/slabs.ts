// Bulk data passes through large buffers that are used again, because fresh memory costs more than the copy into it,
// and the garbage collector frees it late. A slab is reused only once every byte of it has been given back, so a view
// that is simply dropped, or kept, is safe: its slab is then left to the garbage collector.

export const SLAB_SIZE = 1024 * 1024;
/** Under a crowd of transfers, the others make do with small buffers of their own. */
const MAX_BORROWERS = 4;
const MAX_SPARE = 8;
const FREE_SPARE_AFTER_MS = 5000;

interface Loan {
  slab: Buffer;
  owed: number;
}

const loans = new WeakMap<ArrayBufferLike, Loan>();
const borrowers = new Set<object>();
const spare: Buffer[] = [];
let freeSpare: NodeJS.Timeout | undefined;

/** Gives undefined while too many others borrow. End with `stopBorrowing`. */
export function borrowSlab(borrower: object): Buffer | undefined {
  if (borrowers.size >= MAX_BORROWERS && !borrowers.has(borrower)) return undefined;
  borrowers.add(borrower);
  const slab = spare.pop() ?? Buffer.allocUnsafeSlow(SLAB_SIZE);
  loans.set(slab.buffer, { slab, owed: SLAB_SIZE });
  return slab;
}

export function stopBorrowing(borrower: object): void {
  borrowers.delete(borrower);
}

/** Says that `count` bytes of `view` will not be read again. Only their sole holder may, once. Other buffers are ignored. */
export function giveBack(view: Buffer, count = view.length): void {
  const loan = count > 0 ? loans.get(view.buffer) : undefined;
  if (!loan || (loan.owed -= count) !== 0 || spare.length >= MAX_SPARE) return;
  spare.push(loan.slab);
  freeSpare = freeSpare?.refresh() ?? setTimeout(() => (spare.length = 0), FREE_SPARE_AFTER_MS).unref();
}

export function giveAllBack(views: readonly Buffer[]): void {
  for (const view of views) giveBack(view);
}
