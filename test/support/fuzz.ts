/** How many inputs each fuzz test tries: a quick sample, or a million under `npm run test:soak`. */
export const FUZZ_RUNS = process.env.OBEX_SOAK ? 1_000_000 : 5_000;

/** A seeded source of whole numbers: `below(n)` is from 0 to n - 1. */
export function seededRandom(seed) {
  let state = Math.imul(seed + 1, 0x9e3779b1) || 1;
  return function below(limit) {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return Math.floor(((state >>> 0) / 2 ** 32) * limit);
  };
}

/** Yields FUZZ_RUNS damaged copies of `samples` (Buffers or strings), as Buffers. */
export function* mutations(samples, seed = 1) {
  const below = seededRandom(seed);
  const originals = samples.map((sample) => Buffer.from(sample));
  const pick = () => originals[below(originals.length)];
  const piece = (bytes) => bytes.subarray(below(bytes.length + 1)).subarray(0, 1 + below(24));
  const insertions = [() => Buffer.alloc(0), () => Buffer.of(below(256)), () => piece(pick())];
  for (let run = 0; run < FUZZ_RUNS; run++) {
    let bytes = pick();
    for (let edits = 1 + below(4); edits > 0; edits--) {
      const at = below(bytes.length + 1);
      const removed = [0, 1, 1, below(16), bytes.length][below(5)];
      bytes = Buffer.concat([bytes.subarray(0, at), insertions[below(3)](), bytes.subarray(at + removed)]);
    }
    yield bytes;
  }
}
