import assert from 'node:assert/strict';
import { scoreMail } from '../../score/mail';
import { sharedPath } from '../../support/files';

describe('the address parser on third-party cases', () => {
  it('holds its scores', function () {
    const folder = sharedPath('mail');
    if (!folder) this.skip();
    const floors = { 'rfc-examples': 80, 'peer-cases': 157, reports: 8, isemail: 163, symbian: 58 };
    for (const { name, passed, missed } of scoreMail(folder)) {
      assert.ok(passed >= floors[name], `${name} passes ${passed}, and misses ${JSON.stringify(missed)}`);
    }
  });
});
