import assert from 'node:assert/strict';
import { addressDetails } from '../../../lib/mail/details';
import { parseAddressList } from '../../../lib/mail/parse';

const detailsOf = (email) => addressDetails(parseAddressList(email).addresses[0]);

describe('addressDetails', () => {
  it('gives the tag, the base address and each form of the domain', () => {
    assert.deepEqual(detailsOf('Ann+News+1@Mail.München.co.uk'), {
      ...{ tag: 'News+1', baseEmail: 'ann@mail.münchen.co.uk', noReply: false },
      ...{ asciiDomain: 'mail.xn--mnchen-3ya.co.uk', unicodeDomain: 'mail.münchen.co.uk' },
      baseDomain: 'xn--mnchen-3ya.co.uk',
    });
    assert.equal(detailsOf('a@XN--mnchen-3ya.example').unicodeDomain, 'münchen.example');
    assert.equal(detailsOf('+447700900123@sms.example').baseEmail, '+447700900123@sms.example');
    assert.equal(detailsOf('"a b+c"@x.org').baseEmail, '"a b"@x.org');
  });

  it('gives the domain that one owner has, or none', () => {
    const domains = ['example.com.shop.example', 'a.ann.github.io', 'co.uk', 'localhost', '[192.0.2.1]', '192.0.2.1'];
    assert.deepEqual(
      domains.map((domain) => detailsOf(`a@${domain}`).baseDomain),
      ['shop.example', 'ann.github.io', '', '', '', ''],
    );
  });

  it('tells an address that takes no replies from a name that only looks like one', () => {
    const silent = ['noreply', 'No-Reply+7', 'alerts.do_not_reply', 'DoNotReply2', 'MAILER-DAEMON', 'ne-pas-repondre'];
    for (const email of [...silent.map((local) => `${local}@x.org`), 'a@users.noreply.x.org']) {
      assert.equal(detailsOf(email).noReply, true, email);
    }
    for (const email of ['reply@x.org', 'bruno.reply@x.org', 'ann+noreply@x.org', 'ann@noreply.org']) {
      assert.equal(detailsOf(email).noReply, false, email);
    }
  });
});
