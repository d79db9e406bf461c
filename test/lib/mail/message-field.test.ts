import assert from 'node:assert/strict';
import { MessageField } from '../../../lib/mail/message-field';

describe('MessageField', () => {
  it('finds the address, alias and comment', () => {
    const text = ' "Lee <l@x>" A <ann@x.org> (Sales (east))';
    assert.deepEqual(MessageField.validInternetEmailAddress(text), {
      valid: true,
      firstChar: 16,
      lastChar: 24,
      firstBadCharPos: -1,
    });
    assert.equal(MessageField.getValidInternetEmailAddressFromString(text), 'ann@x.org');
    assert.deepEqual(MessageField.getValidAlias(text), { value: '"Lee <l@x>" A', found: true });
    assert.deepEqual(MessageField.getValidComment(text), { value: 'Sales (east)', found: true });
    assert.deepEqual(MessageField.getValidAlias('Ann ann@x.org(c)'), { value: 'Ann', found: true });
  });

  it('gives the whole input back when it finds nothing', () => {
    for (const text of ['Ann <ann> (Sales)', ' <ann@x.org>']) {
      assert.deepEqual(MessageField.getValidAlias(text), { value: text, found: false });
      assert.deepEqual(MessageField.getValidComment(text), { value: text, found: false });
    }
    assert.equal(MessageField.getValidInternetEmailAddressFromString('Ann <ann>'), 'Ann <ann>');
  });

  const FAULTS = { 'Zo <zoë@x>': 6, 'a@@x': 2, 'a.@x': 1, 'a@x..y': 4, 'a@x_y': 3, '<a@x': 0, 'a@x>': 3, 'a@': 1 };
  const SECOND_ADDRESSES = { 'a@x, b@y': 3, 'a@x b@y': 5, '<a@x> <b@y>': 8, 'a@x, Bob <b@y>': 3 };
  for (const [text, position] of Object.entries({ ...FAULTS, ...SECOND_ADDRESSES })) {
    it(`finds the fault of ${text} at ${position}`, () => {
      const expected = { valid: false, firstChar: position, lastChar: -1, firstBadCharPos: position };
      assert.deepEqual(MessageField.validInternetEmailAddress(text), expected);
    });
  }

  it('takes the characters from 32 to 127', () => {
    const characters = ['\x1f', ' ', '\x7f', '\x80', '', 'ab', 65];
    assert.deepEqual(characters.map(MessageField.validInternetEmailAddressChar), [
      false,
      true,
      true,
      false,
      false,
      false,
      true,
    ]);
  });
});
