import assert from 'node:assert/strict';
import { ADMIN_AUTH, logIn } from '../../support/admin-auth';
import { startNodeRed } from '../../support/node-red';
import { openEditor } from './editor';

/**
 * Runs `suite` in the editors of Node-RED 4 and 5, logged in, with the `flows` and `credentials` that `prepare` gives
 * deployed. `suite` gets the editor, which is ready once its tests run. A test fails if the page had a fault.
 */
export function inEachEditor(title, suite, prepare = () => ({})) {
  for (const version of [4, 5]) {
    describe(`${title}, in Node-RED ${version}`, function () {
      // The first run installs Node-RED 5.
      this.timeout(300_000);
      const editor = {};
      let red;

      before(async () => {
        const { flows = [], credentials } = await prepare();
        const all = [{ id: 'tab', type: 'tab', label: 'Flow' }, ...flows];
        red = await startNodeRed({ version, flows: all, credentials, settings: { adminAuth: ADMIN_AUTH } });
        Object.assign(editor, await openEditor(red.url, await logIn(red.url, 'owner')));
        await editor.load();
      });
      afterEach(async function () {
        // A form that was left open would fail every test after it.
        if (this.currentTest.isFailed()) await editor.load();
        assert.deepEqual(editor.faults.splice(0), []);
      });
      after(async () => {
        await editor.close?.();
        await red?.stop();
      });

      suite(editor);
    });
  }
}
