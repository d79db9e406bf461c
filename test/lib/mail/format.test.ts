import assert from 'node:assert/strict';
import { addressParser } from 'postal-mime';
import { formatAddressList } from '../../../lib/mail/format';

const email = 'a@x.org';

describe('formatAddressList', () => {
  it('quotes and encodes only where it must', () => {
    const header = formatAddressList([
      { email, alias: 'Ann Lee', comment: 'a (b)' },
      { email, alias: 'Lee, "A"', group: 'Crew' },
      { email: 'b@münchen.example', alias: 'Zoë', group: 'Crew' },
      { email: '"c d"@x.org' },
    ]);
    const crew = 'Crew: "Lee, \\"A\\"" <a@x.org>, =?UTF-8?B?Wm/Dqw==?= <b@xn--mnchen-3ya.example>;';
    assert.equal(header, `Ann Lee <a@x.org> (a \\(b\\)), ${crew}, "c d"@x.org`);
  });

  it('writes names that another parser reads back, in words of at most 75 characters', () => {
    for (const alias of ['Lee, Ann <b@y.org>', 'a\\b', '山田🤖'.repeat(20)]) {
      const header = formatAddressList([{ email, alias }]);
      assert.deepEqual(addressParser(header), [{ address: email, name: alias }]);
      assert.ok(header.split(' ').every((word) => word.length <= 75));
    }
  });

  it('never starts a new header', () => {
    const text = 'A\r\nBcc: e@y.org';
    const quoted = '"A Bcc: e@y.org"';
    const header = formatAddressList([{ email, alias: text, comment: text, group: text }]);
    assert.equal(header, `${quoted}: ${quoted} <a@x.org> (A Bcc: e@y.org);`);
    for (const bad of [`${email}\r\nBcc: e@y.org`, `${email}, e@y.org`, '"a\\\nb"@x.org', 'A <a@x.org>', '']) {
      assert.throws(() => formatAddressList([{ email: bad }]), { code: 'OBEX_BAD_INPUT' });
    }
  });
});
