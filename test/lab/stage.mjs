import { runCompiled } from '../support/stage.mjs';

export { compiledName, root } from '../support/stage.mjs';

/** Boots the guest on a compiled copy of the project. `command` is given that folder, and returns what to run. */
export const runInLab = (command) => runCompiled('test/lab/lab', command);
