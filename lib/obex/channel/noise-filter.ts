import { ByteQueue } from '../wire/byte-queue';
import { FINAL, operationOf } from '../wire/codes';
import {
  declaredLength,
  hasPacket,
  MAX_PACKET_SIZE,
  PACKET_PREFIX,
  requestFieldsLength,
  takePacket,
} from '../wire/packet';

/** A client that waits for an answer leaves the line quiet for at least this long. */
const QUIET_MS = 250;
/** After this much more silence, half a packet is given up. */
const ABANDON_MS = 2000;
/** Bounds the work that a burst of noise can cause. */
const MAX_CANDIDATES = 16;

function isRequest(bytes: Buffer): boolean {
  const code = bytes.readUInt8(0);
  const operation = operationOf(code);
  const mayContinue = operation === 'put' || operation === 'get' || operation === 'action';
  if (!operation || (!(code & FINAL) && !mayContinue)) return false;
  const queue = new ByteQueue();
  queue.push(bytes);
  try {
    takePacket(queue, requestFieldsLength(code));
    return true;
  } catch {
    return false;
  }
}

/** Where the first request starts that ends exactly with `bytes`, from offset 1 on. */
function findTrailingRequest(bytes: Buffer): number | undefined {
  for (let start = 1, tried = 0; start <= bytes.length - PACKET_PREFIX && tried < MAX_CANDIDATES; start++) {
    if (bytes.readUInt16BE(start + 1) !== bytes.length - start) continue;
    if (isRequest(bytes.subarray(start))) return start;
    tried++;
  }
  return undefined;
}

/**
 * Lets only whole, well-formed requests through from a bare serial line. OBEX has no mark at the start of a packet,
 * but a client falls silent after each request, so a real one ends where the bytes stop.
 */
export class NoiseFilter {
  readonly #queue = new ByteQueue();
  #timer?: NodeJS.Timeout;
  /** The queue may not start with a packet, or may mix two senders, so it is judged once the line is quiet. */
  #suspect = false;

  constructor(
    private readonly onRequest: (bytes: Buffer) => void,
    private readonly onDropped: () => void,
  ) {}

  push(chunk: Buffer): void {
    this.#queue.push(chunk);
    if (!this.#suspect) this.#passRequests();
    if (this.#queue.length > 2 * MAX_PACKET_SIZE) this.#drop(this.#queue.length - MAX_PACKET_SIZE - 1);
    this.#after(QUIET_MS, () => this.#onQuiet());
  }

  close(): void {
    clearTimeout(this.#timer);
  }

  #after(ms: number, action: () => void): void {
    clearTimeout(this.#timer);
    if (this.#queue.length > 0) this.#timer = setTimeout(action, ms).unref();
  }

  #passRequests(): void {
    this.#suspect = false;
    while (hasPacket(this.#queue)) {
      const bytes = this.#queue.takeCopy(Math.max(declaredLength(this.#queue), PACKET_PREFIX));
      this.#suspect = !isRequest(bytes);
      if (this.#suspect) {
        this.#queue.unshift([bytes]);
        return;
      }
      this.onRequest(bytes);
    }
  }

  #onQuiet(): void {
    const bytes = this.#queue.takeCopy(this.#queue.length);
    this.#queue.push(bytes);
    const start = findTrailingRequest(bytes);
    if (start !== undefined) this.#drop(start);
    this.#passRequests();
    this.#suspect = this.#queue.length > 0;
    this.#after(ABANDON_MS, () => {
      this.#drop(this.#queue.length);
      this.#suspect = false;
    });
  }

  #drop(count: number): void {
    this.#queue.takeSlices(count);
    this.onDropped();
  }
}
