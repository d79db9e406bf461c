/** Gives a function that runs each task once those before it have ended, however they ended. */
export function oneAtATime(): <Result>(task: () => Result | Promise<Result>) => Promise<Result> {
  let before: Promise<unknown> = Promise.resolve();
  const nothing = (): undefined => undefined;
  return (task) => {
    const result = before.then(task);
    // The result is not kept, since it may be large.
    before = result.then(nothing, nothing);
    return result;
  };
}

/**
 * Lets callers share slow work, such as a sync. Each call is served by a round that starts after it, together with all
 * the others that came while the round before was running.
 */
export function inRounds<Item = void, Result = void>(
  work: (items: Item[]) => Promise<Result>,
): (item: Item) => Promise<Result> {
  const inTurn = oneAtATime();
  let next: { items: Item[]; result: Promise<Result> } | undefined;
  return (item) => {
    if (!next) {
      const items: Item[] = [];
      const result = inTurn(() => {
        next = undefined;
        return work(items);
      });
      next = { items, result };
    }
    next.items.push(item);
    return next.result;
  };
}

/** As `inRounds`, apart for each key. A key that nobody waits on is forgotten. */
export function inRoundsByKey<Result>(work: (key: string) => Promise<Result>): (key: string) => Promise<Result> {
  const queues = new Map<string, { join: () => Promise<Result>; waiting: number }>();
  return async (key) => {
    const queue = queues.get(key) ?? { join: inRounds(() => work(key)), waiting: 0 };
    queues.set(key, queue);
    queue.waiting++;
    try {
      return await queue.join();
    } finally {
      if (--queue.waiting === 0) queues.delete(key);
    }
  };
}

/** Gathers what is given in one turn of the event loop, and hands it on together. */
export function eachTurn<Item>(take: (items: Item[]) => unknown): (item: Item) => void {
  const items: Item[] = [];
  return (item) => {
    if (items.push(item) === 1) setImmediate(() => take(items.splice(0)));
  };
}
