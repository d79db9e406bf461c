import { existsSync } from 'node:fs';
import path from 'node:path';
import { chromium } from 'playwright-core';

function findChromium() {
  const folders = process.env.PATH.split(path.delimiter);
  const places = ['chromium', 'chromium-browser'].flatMap((name) => folders.map((folder) => path.join(folder, name)));
  const found = places.find(existsSync);
  if (!found) throw new Error('The editor tests need "chromium" on the PATH.');
  return found;
}

/** The form of one node, while it is open. Fields go by the names of their saved properties. */
function formOf(page, type) {
  const root = page.locator(`.obex-form[data-type="${type}"]`);
  const row = (name) => root.locator(`.obex-row[data-property="${name}"]:not([hidden])`);
  const input = (name) => row(name).locator(`[id$="-${name}"]`);
  const prefix = type === 'obex-device' ? '#node-config-dialog' : '#node-dialog';
  const leave = async (button) => {
    await page.locator(`${prefix}-${button}`).click();
    await root.waitFor({ state: 'detached' });
  };
  const propertiesOf = (rows) => rows.evaluateAll((all) => all.map((element) => element.dataset.property));
  return {
    root,
    row,
    input,
    /** The fields that can be seen. */
    shown: () => propertiesOf(root.locator('.obex-row[data-property]:visible')),
    wrong: () => propertiesOf(root.locator('.obex-wrong')),
    unfold: () => root.locator('details').evaluateAll((all) => all.forEach((section) => (section.open = true))),
    async set(values) {
      for (const [name, value] of Object.entries(values)) {
        if ((await input(name).evaluate((element) => element.tagName)) === 'SELECT')
          await input(name).selectOption(value);
        else if (typeof value === 'boolean') await input(name).setChecked(value);
        else await input(name).fill(value);
      }
    },
    /** Chooses the type of a typedInput. */
    async setType(name, valueType) {
      await row(name).locator('.red-ui-typedInput-type-select').click();
      await page.locator(`.red-ui-typedInput-options:visible a[value="${valueType}"]`).click();
    },
    press: (name) => root.getByRole('button', { name }).click(),
    /** Waits until a tool has finished with that heading, and gives all that it shows. */
    async panel(heading) {
      const head = page.locator('.obex-panel-head', { hasText: heading, hasNot: page.locator('.fa-spin') });
      return root.locator('.obex-panel:visible', { has: head }).innerText();
    },
    done: () => leave('ok'),
    cancel: () => leave('cancel'),
  };
}

/** Opens Node-RED's editor in Chromium. `faults` gathers what the pack's code throws or complains of there. */
export async function openEditor(url, token?) {
  const browser = await chromium.launch({ executablePath: findChromium() });
  const page = await browser.newPage({ viewport: { width: 1500, height: 1100 }, locale: 'en-US' });
  page.setDefaultTimeout(30_000);
  const faults = [];
  page.on('pageerror', (error) => faults.push(error.message));
  // Node-RED catches what a node's definition throws, and logs it.
  const complaint = /^(oneditprepare|oneditsave|Validation error|Definition error)|has no text for/;
  page.on('console', (message) => complaint.test(message.text()) && faults.push(message.text()));
  // tsx wraps named functions in this helper, also those that are sent to the page.
  await page.addInitScript('window.__name = (value) => value');

  await page.addInitScript(
    (token) => token && localStorage.setItem('auth-tokens', JSON.stringify({ access_token: token })),
    token,
  );

  async function load() {
    await page.goto(url);
    await page.waitForFunction(
      'RED.nodes.getType("address-parser") && RED.workspaces.active()',
      {},
      { timeout: 120_000 },
    );
    await page.locator('#red-ui-loading-progress').waitFor({ state: 'hidden' });
    await page.addStyleTag({ content: '* { transition: none !important } #red-ui-notifications { display: none }' });
  }

  async function opened(type) {
    const form = formOf(page, type);
    // The tray takes the focus once it has slid in, which would cut into typing.
    await page.locator('.red-ui-tray-body:focus-within', { has: form.root }).waitFor();
    return form;
  }

  return {
    page,
    faults,
    load,
    close: () => browser.close(),
    opened,
    /** Adds nodes to the flow in view. With `applyNodeDefaults`, as the import dialog does. */
    add: (nodes, { applyNodeDefaults = false } = {}) =>
      page.evaluate(
        ([nodes, applyNodeDefaults]) => {
          const place = (node) => (node.type === 'obex-device' ? {} : { z: RED.workspaces.active(), x: 200, y: 80 });
          const placed = nodes.map((node) => ({ ...place(node), ...node }));
          RED.nodes.import(placed, { applyNodeDefaults }).nodes.forEach(RED.editor.validateNode);
          RED.view.redraw(true);
        },
        [nodes, applyNodeDefaults],
      ),
    async edit(id) {
      const type = await page.evaluate((id) => {
        const node = RED.nodes.node(id);
        if (node.type === 'obex-device') RED.editor.editConfig('', node.type, id);
        else RED.editor.edit(node);
        return node.type;
      }, id);
      return opened(type);
    },
    /** A node as an export has it. */
    saved: (id) =>
      page
        .evaluate((id) => JSON.parse(JSON.stringify(RED.nodes.createExportableNodeSet([RED.nodes.node(id)]))), id)
        .then((nodes) => nodes.find((node) => node.id === id)),
    /** What the workspace knows of a node. */
    state: (id) =>
      page.evaluate((id) => {
        const node = RED.nodes.node(id);
        return { valid: node.valid, errors: node.validationErrors, label: RED.utils.getNodeLabel(node) };
      }, id),
  };
}
