/* eslint-disable @typescript-eslint/no-unnecessary-type-parameters -- only the caller knows a package's type */
import { ObexError } from './errors';
import { explainLoadFailure, isBuiltHere, processorObstacle, thisMachine } from './load-failure';

/** Defers work, such as loading a charset table, until its result is first needed. A failure is tried again. */
export function lazy<Value>(load: () => Value): () => Value {
  let value: Value | undefined;
  return () => (value ??= load());
}

/** Loads a package on first use, so that it costs nothing at start-up. */
export function lazyPackage<Exports>(name: string): () => Exports {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- import() cannot be synchronous
  return lazy(() => require(name) as Exports);
}

/** As lazyPackage, for one that may not have installed. `feature` is what then cannot work, such as "USB". */
export function optionalPackage<Exports>(name: string, feature: string): () => Exports {
  const load = lazyPackage<Exports>(name);
  const missing = (why: string, cause?: unknown): ObexError =>
    new ObexError('OBEX_PACKAGE_MISSING', `${feature} needs the package "${name}", ${why}`, { cause });
  return lazy(() => {
    const machine = thisMachine();
    const obstacle = processorObstacle(name, machine);
    if (obstacle && !isBuiltHere(name)) throw missing(obstacle);
    try {
      return load();
    } catch (cause) {
      throw missing(explainLoadFailure(name, cause, machine), cause);
    }
  });
}
