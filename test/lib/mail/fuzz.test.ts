import assert from 'node:assert/strict';
import { formatAddressList } from '../../../lib/mail/format';
import { readAddresses } from '../../../lib/mail/input';
import { parseMessageField } from '../../../lib/mail/message-field';
import { parseAddressList, parseAnyForm } from '../../../lib/mail/parse';
import { FUZZ_RUNS, mutations, seededRandom } from '../../support/fuzz';

const SAMPLES = [
  'Ann Lee <ann@example.com>, bob.ray@mail.example.org (Bob),\r\n "Day, Cy" <cy@a-b.example>',
  'Crew: "a b"@[192.0.2.1], <@r.example,@s.example:d(x (y))@e.example>;, Empty:;',
  '=?utf-8?Q?J=C3?= =?UTF-8?B?tnJn?= <j@example.de>, Zoë <z@example.fr>',
  "To: Lee, Ann <mailto:ann@example.com>; “Bob” <bob@example.com>\n'cy@example.com' di@example.com",
  '=?shift_jis?B?jlKTYw==?= <y@example.jp>, =?utf-8?Q?Al_=3Cal=40example.com=3E?=, "Ed <ed@example.com>"',
  '<Hidden:;>, A\\b <a@x.org> via L <1+l[bot]@x.org> # v2: c, <d@x.org> and <e@x.org> [f]',
  '1. a..b@x.org. Hi; Ann (a@x.org), Bo &lt;b@x.org?s=1&gt;, 王＜w＠x。org＞',
];
const PIECES = [
  ...'<>()[]",;:@.\\ \n\0\u00a0“”é-',
  '\r\n ',
  'ann',
  'a@b.c',
  '<a@b.c>',
  '=?utf-8?q?',
  '?=',
  'mailto:',
  'To:',
  '&lt;',
  '（',
  '）',
];

function* texts() {
  const below = seededRandom(7);
  for (const bytes of mutations(SAMPLES)) {
    yield below(3) ? bytes.toString() : Array.from({ length: below(12) }, () => PIECES[below(PIECES.length)]).join('');
  }
}

const emailsOf = ({ addresses }) => addresses.map(({ email }) => email);

/** Whether JSON would give the value back unchanged. Looking costs far less than the round trip and a comparison. */
function isPlainData(value) {
  if (typeof value === 'number') return Number.isFinite(value) && !Object.is(value, -0);
  if (typeof value !== 'object' || value === null)
    return value === null || ['string', 'boolean'].includes(typeof value);
  const values = Object.values(value);
  const isPlain = Array.isArray(value)
    ? Object.getPrototypeOf(value) === Array.prototype && values.length === value.length
    : Object.getPrototypeOf(value) === Object.prototype;
  return isPlain && Object.getOwnPropertySymbols(value).length === 0 && values.every(isPlainData);
}

describe('the address parser, fuzzed', function () {
  this.timeout(30_000 + FUZZ_RUNS);

  it('gives only valid addresses, at true positions, with or without the short cut', () => {
    for (const text of texts()) {
      const shown = JSON.stringify(text);
      for (const strict of [false, true]) {
        const result = parseAddressList(text, { strict });
        assert.deepEqual(result, parseAnyForm(text, strict), shown);
        for (const { position } of result.errors) assert.ok(position >= 0 && position <= text.length, shown);
        for (const { email, local, domain, alias, comment, start, end, repairs } of result.addresses) {
          assert.equal(email, `${local}@${domain}`, shown);
          assert.ok(start >= 0 && start < end && end <= text.length, shown);
          assert.doesNotMatch(alias + comment, /\p{Cc}/u, shown);
          if (strict) assert.deepEqual(repairs, [], shown);
          if (repairs.includes('domain-hyphen')) continue;
          assert.deepEqual(emailsOf(parseAddressList(email, { strict: true })), [email], shown);
          if (repairs.length > 0) continue;
          assert.deepEqual(emailsOf(parseAddressList(text.slice(start, end), { strict: true })), [email], shown);
        }
      }
    }
  });

  it('reads well-formed text alike under both rules, unless it names a repair', () => {
    for (const text of texts()) {
      const strict = parseAddressList(text, { strict: true });
      const lenient = parseAddressList(text);
      const repaired = lenient.errors.length > 0 || lenient.addresses.some(({ repairs }) => repairs.length > 0);
      if (strict.errors.length === 0 && !repaired) assert.deepEqual(lenient, strict, JSON.stringify(text));
    }
  });

  it('writes any name so that it reads back, on one line of ASCII', () => {
    for (const text of texts()) {
      const header = formatAddressList([{ email: 'ann@example.com', alias: text, comment: text, group: `G${text}` }]);
      const { addresses, errors } = parseAddressList(header, { strict: true });
      const expected = text.replace(/[\p{Cc}\u2028\u2029]+/gu, ' ').trim();
      assert.match(header, /^[ -~]+$/);
      assert.deepEqual(errors, [], header);
      assert.deepEqual(
        addresses.map(({ email, alias, comment }) => [email, alias, comment]),
        [['ann@example.com', expected, expected]],
      );
    }
  });

  it('answers with one address or one fault under the Symbian rules', () => {
    for (const text of texts()) {
      const { addresses, errors } = parseMessageField(text);
      assert.equal(addresses.length + errors.length, 1);
      for (const { email } of addresses) assert.match(email, /^[!-?A-~]+@[\w.-]+$/, JSON.stringify(text));
    }
  });

  it('gives plain data for any bytes of a header block', () => {
    const blocks = SAMPLES.map(
      (value) => `From: ${value}\r\nContent-Type: text/plain; charset=koi8-r\r\nCc: x@y\r\n\r\nBody`,
    );
    for (const bytes of mutations([...blocks, Buffer.from(blocks[0], 'utf16le')])) {
      const findings = readAddresses(bytes, { rules: 'lenient', fields: [] });
      if (!isPlainData(findings)) assert.fail(`Not plain data for ${bytes.toString('hex')}`);
    }
  });
});
