import helper from 'node-red-node-test-helper';
import { scratchFolder } from './files';

/** Gives the flows of each test in a suite a fresh Node-RED user folder. The result tells where it is. */
export function useUserFolder() {
  let userDir;
  beforeEach(() => helper.settings({ userDir: (userDir = scratchFolder()) }));
  after(() => helper.settings({}));
  return () => userDir;
}
