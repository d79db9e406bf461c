import assert from 'node:assert/strict';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { keyOf } from '../../editor/form/spec';
import { nodeTypes, textsOf } from '../../scripts/node-files.mjs';
import { ROOT } from '../support/runtimes';

const load = createRequire(__filename);
const read = (file) => readFileSync(path.join(ROOT, file), 'utf8');
const PAGES = [
  'README.md',
  'CONTRIBUTING.md',
  ...readdirSync(path.join(ROOT, 'docs')).map((name) => `docs/${name}`),
].filter((name) => name.endsWith('.md'));

/** Each field of each form, as the manual writes it. */
function formLabels() {
  const { shared } = textsOf('obex-device', ROOT);
  const labels = nodeTypes(ROOT).flatMap((type) => {
    const { form } = load(`../../nodes/${type}/form`);
    const own = textsOf(type, ROOT);
    return [form, ...(form.sections ?? [])]
      .flatMap((part) => part.fields)
      .map((field) => {
        const find = (texts) =>
          keyOf(field, 'label')
            .split('.')
            .reduce((part, step) => part?.[step], texts);
        return `**${find(own) ?? find(shared)}** (\`${field.name}\`)`;
      });
  });
  return new Set(labels);
}

describe('the manual', () => {
  const manual = PAGES.filter((page) => page !== 'CONTRIBUTING.md')
    .map(read)
    .join('\n')
    .replace(/\s+/g, ' ');
  const named = new Set(manual.match(/\*\*[^*]+\*\* \(`\w+`\)/g));

  it("gives each setting the form's label", () => {
    const labels = formLabels();
    assert.deepEqual(
      [...named].filter((pair) => !labels.has(pair)),
      [],
    );
  });

  it('has every setting of every form', () => {
    assert.deepEqual(
      [...formLabels()].filter((pair) => !named.has(pair)),
      [],
    );
  });

  it('explains every error code', () => {
    const codes = read('lib/errors.ts').match(/(?<=\| ')OBEX_\w+/g);
    assert.deepEqual(
      read('docs/troubleshooting.md')
        .match(/(?<=^\| `)OBEX_\w+/gm)
        .sort(),
      codes.sort(),
    );
  });

  it('links only to pages and headings that exist', () => {
    const anchorOf = (heading) =>
      heading
        .replace(/^#+ /, '')
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-');
    const broken = PAGES.flatMap((page) =>
      [...read(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]+))?\)/g)].flatMap(([link, file, anchor]) => {
        const target = file ? path.join(path.dirname(page), file) : page;
        const exists = existsSync(path.join(ROOT, target));
        return exists &&
          (!anchor ||
            read(target)
              .match(/^#+ .*/gm)
              .map(anchorOf)
              .includes(anchor))
          ? []
          : `${page}: ${link}`;
      }),
    );
    assert.deepEqual(broken, []);
  });
});
