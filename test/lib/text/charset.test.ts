import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { decodeText } from '../../../lib/text/charset';

const hex = (text) => Buffer.from(text, 'hex');

describe('decodeText', () => {
  const utf16 = Buffer.from('Name: Zoë 山田', 'utf16le');
  const swapped = Buffer.from(utf16).swap16();

  it('lets a byte order mark or obvious UTF-16 overrule the label', () => {
    const marked = [Buffer.concat([hex('fffe'), utf16]), Buffer.concat([hex('feff'), swapped])];
    for (const bytes of [Buffer.from('\ufeffName: Zoë 山田'), utf16, swapped, ...marked]) {
      assert.equal(decodeText(bytes, 'iso-8859-2'), 'Name: Zoë 山田');
    }
  });

  for (const [charset, bytes, text] of [
    ['ISO-8859-1', '80e9', '€é'],
    ['iso-8859-2', 'a3f3', 'Łó'],
    ['iso-8859-8-i', 'f9', 'ש'],
    ['KOI8-R', 'e1cecec1', 'Анна'],
    ['Shift_JIS', '8e529363', '山田'],
    ['ISO-2022-JP', '1b24423b3345441b2842', '山田'],
    ['GB2312', 'd5c5e946', '张镕'],
    ['big5', 'b3af', '陳'],
    ['big5_tw', 'b3af', '陳'],
    ['ks_c_5601-1987', 'b1e8', '김'],
    ['utf-7', '2b414f6b2d', 'é'],
  ]) {
    it(`reads ${charset}`, () => assert.equal(decodeText(hex(bytes), charset), text));
  }

  it('takes UTF-8, then windows-1252, where the label is absent, unknown or useless', () => {
    for (const charset of [undefined, 'no-such', 'us-ascii', 'base64', '__proto__', 'constructor', 'utf-8']) {
      assert.equal(decodeText(Buffer.from('Zoë'), charset), 'Zoë');
      assert.equal(decodeText(hex('5a6feb'), charset), 'Zoë');
    }
    assert.equal(decodeText(hex('935a94')), '“Z”');
  });

  it('keeps what is left of damaged UTF-8', () => assert.equal(decodeText(hex('c3ab80'), 'UTF-8'), 'ë\ufffd'));

  it('reads a view into a larger array, an odd length of UTF-16, and nothing', () => {
    assert.equal(decodeText(new Uint8Array([1, 65, 66, 2]).subarray(1, 3)), 'AB');
    assert.equal(decodeText(hex('feff004100')), 'A');
    assert.equal(decodeText(new Uint8Array()), '');
  });

  it('loads no charset table for Unicode or Latin-1', () => {
    const script = `
      const { decodeText } = require(${JSON.stringify(require.resolve('../../../lib/text/charset'))});
      for (const bytes of ['c3ab', 'eb', 'feff0041']) decodeText(Buffer.from(bytes, 'hex'));
      console.log(Object.keys(require.cache).some((file) => file.includes('iconv-lite')));`;
    assert.equal(execFileSync(process.execPath, ['-r', 'tsx/cjs', '-e', script]).toString().trim(), 'false');
  });
});
