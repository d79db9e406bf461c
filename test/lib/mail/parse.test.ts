import assert from 'node:assert/strict';
import { MAX_FIELD_LENGTH } from '../../../lib/mail/address';
import { parseAddressList } from '../../../lib/mail/parse';

/** `group: alias <email> (comment)` for each address, and `!text` for each error. */
function summary(text, options?) {
  const { addresses, errors } = parseAddressList(text, options);
  const shown = addresses.map(({ group, alias, email, comment }) =>
    [group && `${group}:`, alias, `<${email}>`, comment && `(${comment})`].filter(Boolean).join(' '),
  );
  return [...shown, ...errors.map((error) => `!${error.text}`)];
}

const WELL_FORMED = [
  ['"Lee, \\"Ann\\"" <a@x.org>, b@x.org (Bob)', 'Lee, "Ann" <a@x.org>', '<b@x.org> (Bob)'],
  ['A. B. Lee\r\n\t<a@x.org>', 'A. B. Lee <a@x.org>'],
  ['"\'Ann Lee\' via Pumps" <l@x.org>', "'Ann Lee' via Pumps <l@x.org>"],
  ['"\'Ann Lee\'" <a@x.org>', "'Ann Lee' <a@x.org>"],
  ['Ann(one (two\\))) <a(three)@x.org>', 'Ann <a@x.org> (one (two)) three)'],
  ['Crew: a@x.org, Bob <b@x.org>;, c@x.org', 'Crew: <a@x.org>', 'Crew: Bob <b@x.org>', '<c@x.org>'],
  ['undisclosed-recipients:;'],
  ['"a b"@x.org, "plain"@x.org, a . "b" @ x . org', '<"a b"@x.org>', '<plain@x.org>', '<a.b@x.org>'],
  ['<@r.org,@s.org:a@[IPv6:::1]>,,', '<a@[IPv6:::1]>'],
  ['Zoë “Z” 山田 <山田@例え.jp>', 'Zoë “Z” 山田 <山田@例え.jp>'],
  ['"boss@x.org <boss@x.org>, " <e@y.org> (c@x.org)', 'boss@x.org <boss@x.org>,  <e@y.org> (c@x.org)'],
  ['=?utf-8?Q?Lee=2C_=3Cb=40x.org=3E?= <a@x.org>', 'Lee, <b@x.org> <a@x.org>'],
  ['=?utf-8?Q?Zo=C3?=\r\n =?UTF-8?B?qw==?= Lee <a@x.org>', 'Zoë Lee <a@x.org>'],
  ['=?iso-2022-jp?B?GyRCOzMbKEI=?= =?iso-2022-jp?B?GyRCRUQbKEI=?= <a@x.jp>', '山田 <a@x.jp>'],
  ['=?ks_c_5601-1987?B?sei/tcjx?= <a@x.kr> (=?GB2312?B?1cU=?=)', '김영희 <a@x.kr> (张)'],
  ['H=?latin1*de?Q?=F6?=hn =?no-such?Q?=C3=A9?= <a@x.org>', 'Höhn é <a@x.org>'],
  ['=?utf-8?Q?Ann=0D=0ABcc=3A?= <a@x.org>', 'Ann Bcc: <a@x.org>'],
  ['=?utf-8?Q?Zo=C?= =?utf-8?Q?3=?= =?utf-8?Q?AB?= <a@x.org>', 'Zoë <a@x.org>'],
  ['=?utf-8?B?Wm/Dq?= =?utf-8?B?yBMZWU=?= <a@x.org>', 'Zoë Lee <a@x.org>'],
  ['=?utf-8?B?Wm8?= =?utf-8?B?w6s?= <a@x.org>', 'Zoë <a@x.org>'],
  ['=?windows-1251?Q?Zo=C3=AB?= <a@x.org>', 'Zoë <a@x.org>'],
  ['"Tom &amp; Jo" <a@x.org>, 王（销售） <b@x.org>', 'Tom &amp; Jo <a@x.org>', '王（销售） <b@x.org>'],
  ['Ann (a@x.org) <b@x.org>, c@x.org (d@x.org)', 'Ann <b@x.org> (a@x.org)', '<c@x.org> (d@x.org)'],
  ['=?utf-8?Q?b=40y.org?=@x.org', '<=?utf-8?Q?b=40y.org?=@x.org>'],
];

const REPAIRED = [
  ['semicolon', 'a@x.org; Bob <b@x.org>;', '<a@x.org>', 'Bob <b@x.org>'],
  ['line-break', 'a@x.org\nBob\n<b@x.org>\r\n', '<a@x.org>', 'Bob <b@x.org>'],
  ['missing-comma', 'a@x.org (Ann) and b@x.org', '<a@x.org> (Ann)', '<b@x.org>'],
  ['missing-comma', 'Lee, Ann <a@x.org> Ray, Bob <b@x.org>', 'Lee, Ann <a@x.org>', 'Ray, Bob <b@x.org>'],
  ['missing-comma', 'a@x.org，b@x.org', '<a@x.org>', '<b@x.org>'],
  ['field-name', 'To: a@x.org\nCC: Bob <b@x.org>', '<a@x.org>', 'Bob <b@x.org>'],
  ['unclosed-group', 'Crew: Ann <a@x.org>, b@x.org', 'Crew: Ann <a@x.org>', 'Crew: <b@x.org>'],
  ['unquoted-name', 'Lee, Ann (Sales), MSc <a@x.org>', 'Lee, Ann, MSc <a@x.org> (Sales)'],
  ['unquoted-name', 'b@x.org via [List] <l@x.org>', 'b@x.org via [List] <l@x.org>'],
  ['unquoted-name', 'Re: tank 3: low <a@x.org>', 'Re: tank 3: low <a@x.org>'],
  ['unquoted-name', 'I <3 <you> <a@x.org>', 'I <3 <you> <a@x.org>'],
  [
    'unquoted-name',
    'Lee, Ann <a@x.org> via List <l@x.org>, b@x.org',
    'Lee, Ann <a@x.org> via List <l@x.org>',
    '<b@x.org>',
  ],
  ['unquoted-name', 'WORKS\\ann \\(Sales\\) <a@x.org>', 'WORKS\\ann (Sales) <a@x.org>'],
  ['unquoted-local-part', 'tidy[bot] <12+tidy[bot]@x.org>', 'tidy[bot] <"12+tidy[bot]"@x.org>'],
  ['unquoted-local-part', 'a.b[bot]@x.org, Cy c[2]@x.org', '<"a.b[bot]"@x.org>', 'Cy <"c[2]"@x.org>'],
  [
    'note-after-address',
    'a@x.org #v2, Bob <b@x.org> (B) [for the docs]',
    '<a@x.org> (v2)',
    'Bob <b@x.org> (B for the docs)',
  ],
  ['note-after-address', '<a@x.org> # 4.1: pumps, Bob <b@x.org>', '<a@x.org> (4.1: pumps)', 'Bob <b@x.org>'],
  ['missing-comma', 'Ann <a@x.org> and Bob <b@x.org> & <c@x.org>', 'Ann <a@x.org>', 'Bob <b@x.org>', '<c@x.org>'],
  ['name-after-address', '<a@x.org> Ann Lee, b@x.org "Bob"', 'Ann Lee <a@x.org>', 'Bob <b@x.org>'],
  ['missing-brackets', 'Lee, Ann Jr. a@x.org', 'Lee, Ann Jr. <a@x.org>'],
  ['unbalanced-bracket', 'Ann <a@x.org, <<b@x.org>>, c@x.org>', 'Ann <a@x.org>', '<b@x.org>', '<c@x.org>'],
  ['unbalanced-quote', '"Ann <a@x.org>, "Bob" <b@x.org>', 'Ann <a@x.org>', 'Bob <b@x.org>'],
  [
    'unbalanced-comment',
    'Ann (a, b <a@x.org>, b@x.org (Bob, c@x.org',
    'Ann <a@x.org> (a, b)',
    '<b@x.org> (Bob)',
    '<c@x.org>',
  ],
  ['curly-quotes', '“Lee; Ann” <a@x.org>', 'Lee; Ann <a@x.org>'],
  ['unusual-space', 'Ann\u00a0Lee\u00a0<\u200ban\u200bn@x.org\u200e>', 'Ann Lee <ann@x.org>'],
  ['stray-character', 'Ann <a@x.org>., b@x.org., c@x.org\0', 'Ann <a@x.org>', '<b@x.org>', '<c@x.org>'],
  ['mailto', 'mailto:a%2Bb@x.org?cc=c@x.org', '<a+b@x.org>'],
  ['mailto', 'Ann [mailto:a@x.org], Bob <b@x.org<mailto:b@x.org>>', 'Ann <a@x.org>', 'Bob <b@x.org>'],
  ['quoted-address', '\'a@x.org\', "Bob <b@x.org>", <"c@x.org">', '<a@x.org>', 'Bob <b@x.org>', '<c@x.org>'],
  ['encoded-address', '=?utf-8?Q?Ann_=3Ca=40x.org=3E?=', 'Ann <a@x.org>'],
  ['misplaced-encoded-word', '"=?utf-8?Q?Zo=C3=AB?=" <a@x.org>', 'Zoë <a@x.org>'],
  ['misplaced-encoded-word', '=?utf-8?Q?Lee, <b@x.org>?= <a@x.org>', 'Lee, <b@x.org> <a@x.org>'],
  ['domain-hyphen', 'a@x-.org', '<a@x-.org>'],
  ['misplaced-dot', 'a..b@x.jp, Cy <c.@x.jp>, mailto:.d@x.jp', '<"a..b"@x.jp>', 'Cy <"c."@x.jp>', '<".d"@x.jp>'],
  ['stray-character', '1. a@x.org\n12.\tb@x.org 3) c@x.org', '<a@x.org>', '<b@x.org>', '<c@x.org>'],
  ['stray-character', 'a@x.org?subject=Hi, <b@x.org&gt>, •c@x.org…', '<a@x.org>', '<b@x.org>', '<c@x.org>'],
  ['quoted-address', '**a@x.org**, _b@x.org_, {c@x.org}', '<a@x.org>', '<b@x.org>', '<c@x.org>'],
  ['missing-brackets', 'Dr. a@x.org', 'Dr. <a@x.org>'],
  ['note-after-address', 'a@x.org. Many thanks; b@x.org . Merci', '<a@x.org> (Many thanks)', '<b@x.org> (Merci)'],
  ['space-in-address', 'a@example. com, <b. c@x.org>;', '<a@example.com>', '<b.c@x.org>'],
  ['address-in-parentheses', 'Lee, Ann (Lab) (a@x.org), (b@x.org)', 'Lee, Ann <a@x.org> (Lab)', '<b@x.org>'],
  ['html-escape', '&quot;Lee, A&quot; &amp;lt;a@x.org&amp;gt;; o&#39;b&#x40;x.org', 'Lee, A <a@x.org>', "<o'b@x.org>"],
  ['html-escape', '&lt;boss@x.org&gt; &amp; Co <e@y.org>', '＜boss@x.org＞ & Co <e@y.org>'],
  ['full-width', '李＜a@x.org＞；王（b@x。org）、【ｃ@ｘ．ｏｒｇ】', '李 <a@x.org>', '王 <b@x.org>', '<c@x.org>'],
  ['full-width', 'a＠x.org', '<a@x.org>'],
];

/** The text, the position of the fault, and its reason. */
const NOT_ADDRESSES = [
  ['', 0, /no address/],
  ['(was a@x.org)', 0, /no address/],
  ['root (Cron Daemon)', 0, /no "@"/],
  ['a@x.org <>', 8, /no address/],
  ['a@x.org <Ann>', 9, /no "@"/],
  ['Lee, Ann </O=WORKS/CN=ANN>', 10, /no "@"/],
  ['a@b@x.org', 3, /more than one "@"/],
  ['<a,b@x.org>', 2, /"," is not allowed/],
  ['<a b@x.org>', 2, /U\+0020/],
  ['Ann Lee@x.org', 3, /U\+0020/],
  ['a@exam ple.org', 6, /U\+0020/],
  ['a..b[bot]@x.org', 2, /dot/],
  ['[list]a@x.org', 5, /"]" is not allowed/],
  ['<a[b c]@x.org>', 2, /"\[" is not allowed/],
  ['Ann <a@x.org> via List <>', 23, /no address/],
  ['https://x.org/ann', 0, /no "@"/],
  ['https://ann@x.org/inbox', 5, /":" is not allowed/],
  ['...b@x.org', 0, /dot/],
  ['a@x..org', 4, /dot/],
  ['Ann (was a@x.org)', 0, /stands alone/],
  ['Ann (a@x.org) Bob (b@x.org)', 0, /only one/],
  ['Ann (a@x.org) <>', 14, /no address/],
  ['a@x.org\0y.org', 7, /U\+0000/],
  ['=?utf-8?Q?a=40x.org?=', 0, /no "@"/],
  ['=?utf-8?Q?=3Ca=40x.org=3E=2C=3Cb=40x.org=3E?=', 0, /no "@"/],
];

describe('parseAddressList', () => {
  it('gives the parts of an address, and where it stands', () => {
    const address = { email: 'Ann@X.org', alias: 'Ann', comment: 'hi', local: 'Ann', domain: 'X.org', repairs: [] };
    assert.deepEqual(parseAddressList('Crew: Ann <Ann@X.org> (hi);'), {
      addresses: [{ ...address, group: 'Crew', start: 11, end: 20 }],
      errors: [],
    });
  });

  for (const [text, ...expected] of WELL_FORMED) {
    it(`reads ${JSON.stringify(text)} under both rules`, () => {
      assert.deepEqual(summary(text), expected);
      assert.deepEqual(parseAddressList(text, { strict: true }), parseAddressList(text));
    });
  }

  for (const [repair, text, ...expected] of REPAIRED) {
    it(`lists ${repair} for ${JSON.stringify(text)}, and repairs nothing if strict`, () => {
      assert.deepEqual(summary(text), expected);
      assert.ok(parseAddressList(text).addresses.some(({ repairs }) => repairs.includes(repair)));
      assert.notDeepEqual(summary(text, { strict: true }), expected);
    });
  }

  for (const [text, position, reason] of NOT_ADDRESSES) {
    it(`makes no address of ${JSON.stringify(text)}`, () => {
      const { addresses, errors } = parseAddressList(text);
      assert.deepEqual([addresses, errors.map((error) => [error.text, error.position])], [[], [[text, position]]]);
      assert.match(errors[0].reason, reason);
      assert.deepEqual(parseAddressList(text, { strict: true }).addresses, []);
    });
  }

  it('refuses what the grammar allows, where the address that was meant is in doubt', () => {
    const halves = ['john. smith@x.org', 'john .smith@x.org', 'a@x.co. uk', 'a@x.co .uk', 'a@localhost. Thanks'];
    const junk = ['a@x.org/inbox', 'a@x.org%3E', "a@x.org's", 'a@x.org谢谢', 'a@x.org😀', '王：a@x.org', 'o’b@x.org'];
    for (const text of [...halves, ...junk]) assert.deepEqual(summary(text), [`!${text}`]);
  });

  it('gives positions in the text as it was written', () => {
    for (const text of ['&quot;A&quot; &lt;a@x.org&gt;', 'Ann (a@x.org)', '1. *a@x.org*']) {
      const [{ start, end }] = parseAddressList(text).addresses;
      assert.equal(text.slice(start, end), 'a@x.org');
    }
  });

  it('gives one address for a sender who is relayed, and two for neighbours', () => {
    const emails = (text) => parseAddressList(text).addresses.map(({ email }) => email);
    assert.deepEqual(emails('Ann <a@x.org> via List <l@x.org>'), ['l@x.org']);
    assert.deepEqual(emails('Ann <a@x.org> on behalf of "Ray, Bob" <b@x.org>'), ['b@x.org']);
    assert.deepEqual(emails('Ann <a@x.org> Via Ray <v@x.org>'), ['a@x.org', 'v@x.org']);
    assert.deepEqual(emails('Ann <a@x.org> via phone; Bob <b@x.org>'), ['a@x.org', 'b@x.org']);
  });

  it('reads an empty group in brackets as an empty group, unless strict', () => {
    assert.deepEqual(summary('<Hidden-Recipients:;>'), []);
    assert.deepEqual(summary('a@x.org, <Hidden readers:;>, b@x.org'), ['<a@x.org>', '<b@x.org>']);
    assert.deepEqual(summary('a@x.org, <Hidden:;> Bob'), ['<a@x.org>', '!<Hidden:;> Bob']);
    assert.deepEqual(summary('<Hidden:;>', { strict: true }), ['!<Hidden:;>']);
  });

  it('loses nothing else to a bad entry', () => {
    for (const bad of [
      'junk',
      'a@',
      '@x.org',
      'a@@x.org',
      '<junk',
      '"junk',
      '(junk',
      '[junk',
      'a@[junk',
      'Ann <junk>',
    ]) {
      assert.deepEqual(summary(`a@x.org, ${bad}, b@[192.0.2.1], "Cy" <c@x.org>`), [
        '<a@x.org>',
        '<b@[192.0.2.1]>',
        'Cy <c@x.org>',
        `!${bad}`,
      ]);
    }
    assert.deepEqual(summary('junk, a@x.org, Bob <b@x.org> junk'), ['<a@x.org>', 'Bob <b@x.org>', '!junk', '!junk']);
    assert.deepEqual(summary('a@x.org, b@, c@x.org', { strict: true }), ['<a@x.org>', '<c@x.org>', '!b@']);
  });

  it('reads any depth of comment, closed or not', () => {
    const deep = '('.repeat(200_000);
    assert.equal(parseAddressList(`a@x.org ${deep}${')'.repeat(200_000)}`).addresses[0].comment.length, 399_998);
    assert.equal(parseAddressList(`${deep} <a@x.org>`).addresses[0].email, 'a@x.org');
  });

  it('refuses text past the limit, and what is not text', () => {
    const atLimit = 'a@x.org'.padEnd(MAX_FIELD_LENGTH);
    assert.deepEqual(summary(atLimit), ['<a@x.org>']);
    assert.match(parseAddressList(`${atLimit} `).errors[0].reason, /limit of 1048576/);
    assert.throws(() => parseAddressList(undefined), { code: 'OBEX_BAD_INPUT' });
  });
});
