import { totalmem } from 'node:os';
import { ObexError } from '../../errors';

export const DEFAULT_QUEUE_LIMIT = 10_000;

export interface BacklogLimits {
  /** How many tasks may wait behind the one in hand. */
  queueLimit?: number;
  /** How many bytes those may hold in memory: a quarter of the machine's, unless given. */
  queueBytes?: number;
}

export interface Job {
  run(): Promise<void>;
  reject(error: ObexError): void;
  /** The memory that it holds while it waits. */
  bytes: number;
  /** It is no message's work, so it stays when those are failed. */
  isChore: boolean;
}

/** The bytes that wait. The devices of a pool share one count, since they share the memory. */
export interface Weight {
  bytes: number;
}

function defaultBytes(): number {
  return Math.floor(Math.min(totalmem(), process.constrainedMemory() || Infinity) / 4);
}

function full(what: string, setting: string): ObexError {
  const advice = `Send more slowly, use an obex outbox node, or raise the device's ${setting}.`;
  return new ObexError('OBEX_QUEUE_FULL', `${what} waiting for the device already. ${advice}`);
}

/** The jobs that wait for one device, oldest first. */
export class Backlog {
  #jobs: Job[] = [];
  readonly #maxJobs: number;
  readonly #maxBytes: number;

  constructor(
    { queueLimit = DEFAULT_QUEUE_LIMIT, queueBytes = defaultBytes() }: BacklogLimits,
    private readonly weight: Weight = { bytes: 0 },
  ) {
    this.#maxJobs = queueLimit;
    this.#maxBytes = queueBytes;
  }

  /** Why a task cannot wait here, if it cannot. One that is larger than the limit may wait alone. */
  refusalOf(bytes: number): ObexError | undefined {
    if (this.#jobs.length >= this.#maxJobs) return full(`${this.#jobs.length} messages are`, 'Queue limit');
    const fits = bytes === 0 || this.weight.bytes === 0 || this.weight.bytes + bytes <= this.#maxBytes;
    return fits ? undefined : full(`${this.weight.bytes} bytes are`, 'Queue size');
  }

  add(job: Job): void {
    this.#jobs.push(job);
    this.weight.bytes += job.bytes;
  }

  take(): Job | undefined {
    const job = this.#jobs.shift();
    this.weight.bytes -= job?.bytes ?? 0;
    return job;
  }

  /** Fails every job but the chores, unless those are to go too. Gives how many it failed. */
  fail(error: ObexError, { chores = false } = {}): number {
    const failed = this.#jobs.filter(({ isChore }) => chores || !isChore);
    this.#jobs = this.#jobs.filter(({ isChore }) => !chores && isChore);
    for (const job of failed) {
      this.weight.bytes -= job.bytes;
      job.reject(error);
    }
    return failed.length;
  }
}
