import assert from 'node:assert/strict';
import { parseListing, writeListing } from '../../../lib/profiles/folder-listing';
import { FUZZ_RUNS, mutations } from '../../support/fuzz';

const SAMPLES = [
  writeListing([
    { name: 'a & <b>', kind: 'file', size: 5, modified: new Date(0) },
    { name: '写', kind: 'folder' },
  ]),
  `<?xml version="1.0" encoding="Shift_JIS"?><!-- c --><!DOCTYPE a [<!ENTITY e "x">]><folder-listing><file name='R&B &e; &#233; &#xE9;'>A</file><![CDATA[x]]></folder-listing>\0`,
];

describe('damaged folder listings', () => {
  it('give named entries or a named error', function () {
    this.timeout(30_000 + FUZZ_RUNS);
    for (const input of mutations(SAMPLES)) {
      let entries = [];
      try {
        entries = parseListing(input);
      } catch (error) {
        assert.equal(error.code, 'OBEX_PROTOCOL', input.toString('hex'));
      }
      assert.ok(
        entries.every(({ name, modified }) => name !== '' && !Number.isNaN(modified?.getTime())),
        input.toString('hex'),
      );
    }
  });
});
