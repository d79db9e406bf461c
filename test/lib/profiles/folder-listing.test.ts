import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { parseXml } from '@rgrove/parse-xml';
import iconv from 'iconv-lite';
import { parseListing, writeListing } from '../../../lib/profiles/folder-listing';
import { sharedPath } from '../../support/files';

const names = (text) => parseListing(Buffer.from(text)).map(({ name }) => name);
const listing = (inner) => `<folder-listing version="1.0">${inner}</folder-listing>`;

describe('folder listings', () => {
  it('keep names as text', () => {
    const entries = [
      { name: `a"/><file name="b' & <c> &amp;\t写`, kind: 'file', size: 5, modified: new Date('2026-01-31T12:00:00Z') },
      { name: 'sub', kind: 'folder' },
    ];
    const text = writeListing(entries, { hasParent: true });
    const elements = parseXml(text).root.children.filter(({ type }) => type === 'element');
    assert.deepEqual(
      elements.map(({ name, attributes }) => attributes.name ?? name),
      ['parent-folder', entries[0].name, 'sub'],
    );
    assert.deepEqual(parseListing(Buffer.from(text)), entries);
  });

  for (const [quirk, text, expected] of [
    ['a bare ampersand', listing('<file name="R&B &amp; &copy; &#233;"/>'), ['R&B & &copy; é']],
    ['brackets in a name', listing(`<file name="a<b>"/><file name='c<d'/>`), ['a<b>', 'c<d']],
    ['a trailing NUL', `${listing('<file name="a"/>')}\r\n\0`, ['a']],
    ['a reference to no character', listing('<file name="a&#0;&#xFFFFFF;"/>'), ['a\uFFFD\uFFFD']],
    [
      'a leading comment',
      `\n<?xml version="1.0"?><!-- <folder-listing> -- by a phone -->${listing('<file name="a"/>')}`,
      ['a'],
    ],
    [
      'an internal subset',
      `<!DOCTYPE folder-listing SYSTEM "x.dtd" [<!ATTLIST folder label CDATA #IMPLIED>]>${listing('<folder name="C:" label="Phone"/>')}`,
      ['C:'],
    ],
    [
      'an entity, which is not resolved',
      `<!DOCTYPE a [<!ENTITY e "expanded">]>${listing('<file name="&e;"/>')}`,
      ['&e;'],
    ],
    [
      'display names, dots and no name',
      listing(
        '<folder name="."/><folder name=".."/><folder name="/"/><folder name="x/.."/><file/><file name="a">Shown</file>',
      ),
      ['a'],
    ],
    ['no entries', '<folder-listing/>', []],
    ['nothing at all', ' \0', []],
  ]) {
    it(`are read with ${quirk}`, () => assert.deepEqual(names(text), expected));
  }

  it('are read with dates that lack the T, and sizes that are no number', () => {
    assert.deepEqual(
      parseListing(
        Buffer.from(listing('<file name="a" size="-1" modified="20260131120000Z"/><file name="b" modified="never"/>')),
      ),
      [
        { name: 'a', kind: 'file', modified: new Date('2026-01-31T12:00:00Z') },
        { name: 'b', kind: 'file' },
      ],
    );
  });

  it('are read in the charset that they declare or mark', () => {
    const text = listing('<file name="写真"/>');
    assert.deepEqual(names(iconv.encode(`<?xml version="1.0" encoding="Shift_JIS"?>${text}`, 'shift_jis')), ['写真']);
    for (const charset of ['utf8', 'utf16le']) assert.deepEqual(names(Buffer.from(`\uFEFF${text}`, charset)), ['写真']);
  });

  it('fail clearly when they are cut short, too deep or something else', () => {
    for (const text of ['<folder-listing><file name="a"/>', listing('<a>'.repeat(100_000)), 'Not found']) {
      assert.throws(() => names(text), { code: 'OBEX_PROTOCOL', message: /listing cannot be read/ });
    }
  });

  it("are read from a phone's sample in ../shared", function () {
    const entries = parseListing(readFileSync(sharedPath('samples/folder-listing-phone.xml') ?? this.skip()));
    assert.deepEqual(
      entries.map(({ kind }) => kind),
      [...Array(3).fill('folder'), ...Array(6).fill('file')],
    );
    assert.deepEqual([entries[3].size, entries[3].modified], [27_665, new Date('2008-01-31T22:11:23Z')]);
  });
});
