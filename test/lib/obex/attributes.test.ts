import assert from 'node:assert/strict';
import { fromHeaders, toHeaders } from '../../../lib/obex/objects/attributes';
import { guessType } from '../../../lib/obex/objects/media-type';
import { parseTime } from '../../../lib/obex/wire/time';

const ALL = {
  name: 'a.txt',
  type: 'text/plain',
  length: 5,
  time: new Date('2026-01-31T12:34:56Z'),
  description: 'A note',
  target: Buffer.from('APP'),
  count: 2,
  http: ['X-One: 1\r\n', 'X-Two: 2\r\n'],
  appParams: Buffer.of(1, 1, 9),
  headers: [
    { id: 0xcf, value: 7 },
    { id: 0x30, value: 'mine' },
  ],
};
const ids = (headers) => headers.map(({ id }) => id);

describe('attributes', () => {
  it('go to headers, with Time last, and back', () => {
    const headers = toHeaders(ALL);
    assert.deepEqual(ids(headers), [0x46, 0x01, 0xc3, 0x42, 0x05, 0xc0, 0x4c, 0x47, 0x47, 0xcf, 0x30, 0x44]);
    assert.equal(String(headers[3].value), 'text/plain\0');
    assert.equal(String(headers.at(-1).value), '20260131T123456Z');
    assert.deepEqual(fromHeaders(headers), ALL);
  });

  it('are filtered by the mask, both ways', () => {
    assert.deepEqual(ids(toHeaders(ALL, ['name', 'userDefined'])), [0x01, 0x30]);
    assert.deepEqual(fromHeaders(toHeaders(ALL), ['length', 'creatorId']), { length: 5, headers: [ALL.headers[0]] });
  });

  it('leave out a suppressed header', () => {
    assert.deepEqual(
      ids(
        toHeaders({
          headers: [
            { id: 0x30, value: 'a', suppressed: true },
            { id: 0xb0, value: 1 },
          ],
        }),
      ),
      [0xb0],
    );
  });

  it('carry a length from 4 GiB up as Content-Length', () => {
    assert.deepEqual(toHeaders({ length: 2 ** 32 - 1 }), [{ id: 0xc3, value: 2 ** 32 - 1 }]);
    const headers = toHeaders({ length: 2 ** 32 });
    assert.deepEqual(headers, [{ id: 0x47, value: Buffer.from('Content-Length: 4294967296\r\n') }]);
    assert.deepEqual(fromHeaders(headers), { length: 2 ** 32 });
  });

  it("never pass on the protocol's own headers", () => {
    const own = [
      { id: 0xcb, value: 1 },
      { id: 0x97, value: 1 },
      { id: 0x4e, value: Buffer.of(0) },
    ];
    assert.deepEqual(fromHeaders(own), {});
    for (const header of own) assert.throws(() => toHeaders({ headers: [header] }), /protocol sets/);
  });

  it('read a type with no NUL, and a time in seconds', () => {
    const headers = [
      { id: 0x42, value: Buffer.from('image/png') },
      { id: 0xc4, value: 86_400 },
    ];
    assert.deepEqual(fromHeaders(headers), { type: 'image/png', time: new Date('1970-01-02T00:00:00Z') });
  });

  for (const [attributes, message] of [
    [{ name: 'a\0b' }, /name header must be text without NUL/],
    [{ type: 'text/plain\r\nX: y' }, /plain ASCII on one line/],
    [{ time: new Date(NaN) }, /not a valid date/],
    [{ count: -1 }, /count header must be a whole number/],
    [{ headers: [{ id: 0xb0, value: 256 }] }, /0xB0 must be a whole number from 0 to 255/],
    [{ headers: [{ id: 0x70, value: 'text' }] }, /0x70 must be a Buffer/],
    [{ headers: [{ id: 256, value: 1 }] }, /id must be a whole number/],
  ]) {
    it(`refuse ${JSON.stringify(attributes)}`, () => {
      assert.throws(() => toHeaders(attributes), { code: 'OBEX_BAD_INPUT', message });
    });
  }

  it('read a time without Z as local, and give up quietly on nonsense', () => {
    assert.deepEqual(parseTime('20260131T123456'), new Date(2026, 0, 31, 12, 34, 56));
    for (const text of ['', 'soon', '20260230T000000Z', '20261301T000000Z', '00000000T000000', '20260101T256000Z']) {
      assert.equal(parseTime(text), undefined, text);
    }
  });

  it('guess a type from the extension', () => {
    const names = ['A.JPG', 'a.mp4', 'a.b.vcf', 'a.vnt', 'jpg', 'a.constructor'];
    assert.deepEqual(names.map(guessType), [
      'image/jpeg',
      'video/mp4',
      'text/x-vcard',
      'text/x-vnote',
      undefined,
      undefined,
    ]);
  });
});
