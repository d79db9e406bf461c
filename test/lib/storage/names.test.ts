import assert from 'node:assert/strict';
import fc from 'fast-check';
import { isPlainName, numberedName, portableName, safeName } from '../../../lib/storage/names';

describe('names from peers', () => {
  for (const [sent, elsewhere, onWindows = elsewhere] of [
    ['photo.jpg', 'photo.jpg'],
    ['Grüße & <写真> 12:30.jpg', 'Grüße & <写真> 12:30.jpg', 'Grüße & _写真_ 12_30.jpg'],
    ['/etc/passwd', 'passwd'],
    ['../../up.txt', 'up.txt'],
    ['C:\\Users\\ann\\a.doc', 'a.doc'],
    ['E:a.doc', 'a.doc'],
    ['Q: what now.txt', 'Q: what now.txt', 'Q_ what now.txt'],
    ['\\\\host\\share\\folder\\', 'folder'],
    ['two\r\nlines', 'two__lines'],
    ['a\u202egpj.exe', 'a_gpj.exe'],
    ['half \ud83d', 'half _'],
    ['.OBEX-x.json', '_.OBEX-x.json'],
    [`${'é'.repeat(200)}.jpg`, `${'é'.repeat(118)}.jpg`],
    ...['', '.', '..', 'a/..', '/', 'C:', ' '].map((nothing) => [nothing, undefined]),
  ]) {
    const expected = process.platform === 'win32' ? onWindows : elsewhere;
    it(`turns ${JSON.stringify(sent.slice(0, 40))} into one name`, () => assert.equal(safeName(sent), expected));
  }

  it('always gives a plain name that fits, with room for a number', () => {
    const pieces = fc.oneof(
      fc.constantFrom('/', '\\', '..', '.', ' ', 'C:', '.obex-', '\0', '😀'.repeat(70)),
      fc.string({ unit: 'binary' }),
    );
    const holds = fc.property(fc.array(pieces), (parts) => {
      const name = safeName(parts.join(''));
      return name === undefined || (isPlainName(name) && Buffer.byteLength(numberedName(name, 1e9)) <= 255);
    });
    fc.assert(holds, { seed: 650, numRuns: 3000 });
  });

  it('makes a name that Windows and FAT accept', () => {
    const names = ['a:b?.txt', 'NUL', 'com1.txt', 'end.', 'console.txt'];
    assert.deepEqual(names.map(portableName), ['a_b_.txt', '_NUL', '_com1.txt', 'end_', 'console.txt']);
  });

  it('numbers a name before its extension', () => {
    assert.deepEqual(
      ['a.jpg', 'a.tar.gz', 'a', '.profile'].map((name) => numberedName(name, 2)),
      ['a (2).jpg', 'a (2).tar.gz', 'a (2)', '.profile (2)'],
    );
  });
});
