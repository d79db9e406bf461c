// Imports each example from the menu of a real editor. Nothing is deployed, so no link is opened.
// With OBEX_SCREENSHOTS set to a folder, it leaves a picture of each there.
import assert from 'node:assert/strict';
import path from 'node:path';
import { openEditor } from '../editor/support/editor';
import { EXAMPLES, readExample } from '../support/examples';
import { startNodeRed } from '../support/node-red';

/** The least space between two nodes, in pixels. */
const GAP = 8;

const collide = (a, b) =>
  a.left < b.right + GAP && b.left < a.right + GAP && a.top < b.bottom + GAP && b.top < a.bottom + GAP;

for (const version of [4, 5]) {
  describe(`the examples in the editor of Node-RED ${version}`, function () {
    this.timeout(180_000);
    let nodeRed, editor;
    before(async () => {
      nodeRed = await startNodeRed({ version });
      editor = await openEditor(nodeRed.url);
      await editor.load();
      // A click can miss while a list unfolds.
      await editor.page.evaluate('$.fx.off = true');
    });
    after(async () => {
      await editor?.close();
      await nodeRed?.stop();
    });

    async function importFromMenu(name) {
      const { page } = editor;
      await page.evaluate('RED.actions.invoke("core:show-examples-import-dialog")');
      const list = page.locator('#red-ui-clipboard-dialog-import-tab-examples');
      await list.getByText('node-red-contrib-obex', { exact: true }).click();
      await list.getByText(name, { exact: true }).click();
      await page.locator('#red-ui-clipboard-dialog-ok').click();
    }

    for (const name of EXAMPLES) {
      it(`shows "${name}" with no node invalid or in another's way`, async () => {
        const { page } = editor;
        const [tab, ...nodes] = readExample(name);
        await importFromMenu(name);
        await page.waitForFunction((id) => RED.nodes.workspace(id), tab.id);
        await page.evaluate((id) => RED.workspaces.show(id), tab.id);

        const boxes = [];
        for (const { id, x } of nodes) {
          const { valid, errors = [] } = await editor.state(id);
          assert.deepEqual({ id, valid, errors }, { id, valid: true, errors: [] });
          if (x === undefined) continue;
          const box = await page.locator(`[id="${id}"] > .red-ui-flow-node`).boundingBox();
          boxes.push({ id, left: box.x, right: box.x + box.width, top: box.y, bottom: box.y + box.height });
        }
        const { OBEX_SCREENSHOTS: folder } = process.env;
        if (folder) await page.screenshot({ path: path.join(folder, `${name} ${version}.png`) });

        const pairs = boxes.flatMap((a, index) => boxes.slice(index + 1).map((b) => [a, b]));
        const colliding = pairs.filter(([a, b]) => collide(a, b)).map(([a, b]) => `${a.id} and ${b.id}`);
        assert.deepEqual(colliding, []);
        assert.deepEqual(editor.faults, []);
      });
    }
  });
}
